import { isUtf8 } from "node:buffer";
import type { Request } from "express";
import type * as z from "zod";
import { formatPath } from "../../api/parse.ts";
import type { Limits } from "../../api/settings.ts";
import type { Hold, Shares } from "../../fair/shares.ts";
import { type Exact, JsonError, parseExact, toNative, TooManyValues } from "../../json/exact.ts";
import { serviceAccountNamespace } from "../../kube/reviews.ts";
import { describeSize } from "../../output/bytes.ts";
import type { Replica } from "../../runs/context.ts";
import { memoryOf, PARSED_BYTES } from "../../runs/totals.ts";
import type { Caller } from "../auth/callers.ts";
import { HttpError } from "../errors.ts";
import { takeTurn } from "./turn.ts";

export interface Body<T> {
  fields: T;
  /** The same, with its digits and key order. */
  document: Exact;
  /** A member that holds parameters, with its digits and key order. */
  values(member: string): Map<string, Exact>;
}

/** Enough for a sign-in, or for the empty object that some clients send. */
const SMALL_BYTES = 4096;

/** The request's bytes. Leaving the loop early keeps the connection, so that the refusal can be sent. */
export async function* bytesOf(request: Request, { idleSeconds }: Limits): AsyncGenerator<Buffer> {
  const pieces = request.iterator({ destroyOnReturn: false }) as AsyncIterator<Buffer>;
  let timer: NodeJS.Timeout | undefined;
  try {
    for (;;) {
      // The clock runs only while we wait for the caller, not while they wait for us.
      const next = await new Promise<IteratorResult<Buffer>>((resolve, reject) => {
        const stalled = (): void =>
          reject(new HttpError("Stalled", `nothing came for ${idleSeconds} s (limits.idleSeconds); send it again`));
        timer = setTimeout(() => setImmediate(stalled), idleSeconds * 1000);
        pieces.next().then(resolve, reject);
      });
      clearTimeout(timer);
      if (next.done) return;
      yield next.value;
    }
  } finally {
    clearTimeout(timer);
    pieces.return?.().catch(() => undefined);
  }
}

/** Whose share a request takes. A namespace can make any number of service accounts, so those have one together. */
function ownerOf({ user, run }: Caller): string {
  return run?.metadata.namespace ?? serviceAccountNamespace(user?.username) ?? `user ${user?.username}`;
}

/** Reads a JSON object, in the caller's turn. No body counts as an empty one. */
export async function readBody<T>(
  { settings: { limits }, totals }: Pick<Replica, "settings" | "totals">,
  request: Request,
  schema: z.ZodType<T>,
  caller: Caller,
): Promise<Body<T>> {
  const limit = { bytes: limits.requestBytes, remedy: "; send large values as an upload" };
  const turn = async (shares: Shares, bytes: number): Promise<Hold | undefined> =>
    request.res && takeTurn(shares, ownerOf(caller), bytes, request.res);
  const arriving = await turn(totals.bodies, announced(request, limit));
  const text = await readText(request, limits, limit);
  const parsing = await turn(totals.requests, PARSED_BYTES * text.length);
  arriving?.release();
  const document = parseBody(text, limits);
  parsing?.resize(Math.min(PARSED_BYTES * text.length, memoryOf(document)));
  return bodyOf(document, schema);
}

/** The same for a route that is open to anyone, or that has no use for a body. */
export async function readSmallBody<T>(
  request: Request,
  schema: z.ZodType<T>,
  limits: Limits,
  bytes = SMALL_BYTES,
): Promise<Body<T>> {
  const limit = { bytes, remedy: ", which is all that this route takes" };
  announced(request, limit);
  return bodyOf(parseBody(await readText(request, limits, limit), limits), schema);
}

function bodyOf<T>(document: Exact, schema: z.ZodType<T>): Body<T> {
  if (!(document instanceof Map)) throw new HttpError("BadRequest", "the body must be a JSON object");
  return {
    fields: parseInput(schema, toNative(document), "body"),
    document,
    values(member) {
      const values = document.get(member);
      return values instanceof Map ? values : new Map<string, Exact>();
    },
  };
}

export function parseInput<T>(schema: z.ZodType<T>, input: unknown, where: "body" | "query"): T {
  const parsed = schema.safeParse(input);
  if (parsed.success) return parsed.data;
  const problems = parsed.error.issues
    .slice(0, 5)
    .map(({ path, message }) => `${formatPath(path) || where}: ${message}`);
  throw new HttpError("BadRequest", problems.join("; ").slice(0, 2000));
}

interface Limit {
  bytes: number;
  remedy: string;
}

function tooLarge({ bytes, remedy }: Limit): HttpError {
  return new HttpError("TooLarge", `the body is over ${describeSize(bytes)}${remedy}`);
}

/** The most that the body can have. One that says it is too large is refused unread. */
export function announced(request: Request, limit: Limit): number {
  const bytes = Number(request.get("content-length") ?? (request.get("transfer-encoding") ? limit.bytes : 0));
  if (bytes > limit.bytes) throw tooLarge(limit);
  return bytes;
}

/** `onGrowth` may throw, to refuse the rest. */
export async function readBytes(
  request: Request,
  limits: Limits,
  limit: Limit,
  onGrowth?: (bytes: number) => void,
): Promise<Buffer> {
  const pieces: Buffer[] = [];
  let bytes = 0;
  for await (const piece of bytesOf(request, limits)) {
    if ((bytes += piece.length) > limit.bytes) throw tooLarge(limit);
    onGrowth?.(bytes);
    pieces.push(piece);
  }
  return Buffer.concat(pieces);
}

async function readText(request: Request, limits: Limits, limit: Limit): Promise<string> {
  const body = await readBytes(request, limits, limit);
  if (!isUtf8(body)) throw new HttpError("BadRequest", "the body is not UTF-8; send it uncompressed, in that encoding");
  return body.toString().trim() || "{}";
}

export function parseBody(text: string, { jsonDepth, jsonValues }: Limits): Exact {
  try {
    return parseExact(text, jsonDepth + 2, jsonValues);
  } catch (error) {
    if (error instanceof TooManyValues) throw new HttpError("TooLarge", `the body: ${error.message}`);
    throw error instanceof JsonError ? new HttpError("BadRequest", `the body: ${error.message}`) : error;
  }
}
