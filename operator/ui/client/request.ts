import type * as z from "zod";
import { type PathValues, type Route, urlOf } from "../../api/http/routes.ts";
import { errorSchema } from "../../api/http/schemas.ts";
import { fromNative, stringifyExact } from "../../json/exact.ts";
import { pageHeaders } from "./key.ts";

/** The server answers, and pings a stream, well within this. */
export const SILENCE_MS = 45_000;

/** A call that failed. Status 0 means that no whole answer came. */
export class Failure extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }

  static unreachable(): Failure {
    return new Failure(0, "Airstrip cannot be reached.");
  }

  static fromReply(status: number, body: string): Failure {
    try {
      return new Failure(status, errorSchema.parse(JSON.parse(body)).error);
    } catch {
      // An Ingress or the API server answered in Airstrip's place.
      return new Failure(status, `The server answered with HTTP status ${status}.`);
    }
  }
}

/** Whether the same call may work once the operator is back. */
export function isOutage(error: unknown): boolean {
  return error instanceof Failure && [0, 502, 503, 504].includes(error.status);
}

export function statusOf(error: unknown): number | undefined {
  return error instanceof Failure ? error.status : undefined;
}

export function retryDelay(failures: number): number {
  return Math.min(250 * 2 ** failures, 3000);
}

export interface Sending {
  method?: string;
  /** Exact or native JSON. */
  body?: unknown;
  headers?: Record<string, string>;
  signal?: AbortSignal;
}

/** Resolves to a successful response whose body is still to be read. */
export async function send(path: string, { method = "get", body, headers, signal }: Sending = {}): Promise<Response> {
  // A connection made just as the operator's pod goes may never be answered. Only a read is surely safe to repeat.
  const silence = new AbortController();
  const timer = method === "get" ? setTimeout(() => silence.abort(Failure.unreachable()), SILENCE_MS) : undefined;
  const response = await overNetwork(
    fetch(path, {
      method,
      signal: signal ? AbortSignal.any([signal, silence.signal]) : silence.signal,
      headers: { ...pageHeaders(), ...(body !== undefined && { "content-type": "application/json" }), ...headers },
      body: body === undefined ? undefined : stringifyExact(fromNative(body, Infinity)),
    }),
  ).finally(() => clearTimeout(timer));
  if (response.ok) return response;
  throw Failure.fromReply(response.status, await overNetwork(response.text()));
}

export async function sendForText(path: string, sending?: Sending): Promise<string> {
  return overNetwork((await send(path, sending)).text());
}

/** Calls a route of the API. */
export async function call<R extends Route & { reply: z.ZodType }>(
  route: R,
  values: PathValues<R>,
  { query, ...sending }: Sending & { query?: Parameters<typeof urlOf>[2] } = {},
): Promise<z.infer<R["reply"]>> {
  const text = await sendForText(urlOf(route, values, query), { ...sending, method: route.method });
  const reply: R["reply"] = route.reply;
  try {
    return reply.parse(JSON.parse(text));
  } catch {
    throw new Failure(
      500,
      "The page does not understand the server's answer. Reload it, or update the airstrip command.",
    );
  }
}

const ATTEMPTS = 12;

/** Calls a route that creates something. Through an outage it tries again, under one key so as to create it once. */
export function callOnce<R extends Route & { reply: z.ZodType }>(
  route: R,
  values: PathValues<R>,
  body: unknown,
): Promise<z.infer<R["reply"]>> {
  const headers = { "idempotency-key": crypto.getRandomValues(new Uint32Array(4)).join("-") };
  return throughOutage(
    () => call(route, values, { body, headers }),
    "The run may have started, so look at the runs before you try again.",
  );
}

/** Repeats a call for about half a minute of outage. `advice` is for the person who then gets the error. */
export async function throughOutage<T>(tryOnce: () => Promise<T>, advice: string): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await tryOnce();
    } catch (error) {
      if (!isOutage(error)) throw error;
      if (attempt === ATTEMPTS) throw new Failure(0, `Airstrip did not answer. ${advice}`);
      await new Promise((resolve) => setTimeout(resolve, retryDelay(attempt)));
    }
  }
}

/** `fetch` reports every network fault as a TypeError. */
export async function overNetwork<T>(step: Promise<T>): Promise<T> {
  try {
    return await step;
  } catch (error) {
    throw error instanceof TypeError ? Failure.unreachable() : error;
  }
}
