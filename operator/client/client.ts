// Our own API from outside the cluster, with whatever credential the kubeconfig has.
import type { IncomingMessage } from "node:http";
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { text as readText } from "node:stream/consumers";
import type * as z from "zod";
import { messageOf } from "../api/errors.ts";
import { type PathValues, type Route, ROUTES, TOKEN_HEADER, urlOf } from "../api/http/routes.ts";
import { challengeSchema, type ErrorCode, errorSchema, type tokenSchema } from "../api/http/schemas.ts";
import { userSchema } from "../api/login.ts";
import { fromNative, stringifyExact } from "../json/exact.ts";
import type { Client } from "../kube/client.ts";
import type { Request } from "../kube/connection.ts";
import { ApiError } from "../kube/errors.ts";
import { Deadline, pause } from "../kube/pause.ts";
import type { Name } from "../kube/resources.ts";
import { LOGINS, SELF_REVIEWS } from "../kube/reviews.ts";
import { byPortForward, byProxy, byUrl, type Way } from "./ways.ts";

type Query = Parameters<typeof urlOf>[2];
type Token = z.infer<typeof tokenSchema>;

const RENEW_MS = 60_000;

/** How long the API server's proxy has to itself, and how long any way has. */
const [HEAD_START_MS, REACH_MS] = [2000, 20_000];

export interface ServerOptions {
  /** The server's URL. Without one, it is reached through the API server. */
  server?: string;
  /** The release's Service, as NAMESPACE/NAME. */
  service?: string;
}

export class ServerClient {
  private readonly place: string;
  private readonly usual: Way;
  private readonly fallback: Way | undefined;
  private way: Way;
  private token: Promise<Token> | undefined;

  constructor(
    private readonly client: Client,
    { server, service = process.env.AIRSTRIP_SERVICE || "airstrip/airstrip" }: ServerOptions = {},
  ) {
    const [, namespace = "", name] = /^([a-z0-9-]+)\/([a-z0-9-]+)$/.exec(service) ?? [];
    if (!name) throw new Error(`AIRSTRIP_SERVICE must be NAMESPACE/NAME, such as airstrip/airstrip, not "${service}"`);
    this.place = server || service;
    this.way = this.usual = server ? byUrl(server) : byProxy(client, { namespace, name });
    this.fallback = server ? undefined : byPortForward(client, { namespace, name });
  }

  /** Any request, signed in. The response may have any status. */
  async send(request: Request): Promise<IncomingMessage> {
    // The API server would tidy such a path into one that leaves the proxy, and follow it with the user's rights.
    if (!request.path.startsWith("/") || /\/(\.|%2e){2}(\/|%2f|\?|$)|%2f(\.|%2e){2}/i.test(request.path))
      throw new Error("a path on the server must begin with / and have no .. in it");
    const headers = { ...request.headers, [TOKEN_HEADER]: await this.currentToken() };
    const response = await this.way({ ...request, headers });
    if (response.statusCode === 401) this.token = undefined;
    return response;
  }

  /** A route with a JSON reply. Exact values in the body stay exact. A refusal throws an ApiError. */
  async call<R extends Route & { reply: z.ZodType }>(
    route: R,
    values: PathValues<R>,
    body?: unknown,
    query?: Query,
  ): Promise<z.infer<R["reply"]>> {
    const request = {
      method: route.method.toUpperCase(),
      path: urlOf(route, values, query),
      headers: { "content-type": "application/json" },
      body: body === undefined ? undefined : stringifyExact(fromNative(body, Infinity)),
    };
    const response = await this.accepted(await (route.open ? this.way(request) : this.send(request)));
    return route.reply.parse(JSON.parse(await readText(response))) as z.infer<R["reply"]>;
  }

  /** The lines of a stream. If the last is not `end` or `error`, it was cut. */
  async *events<R extends Route & { events: z.ZodType }>(
    route: R,
    values: PathValues<R>,
    query?: Query,
    signal?: AbortSignal,
  ): AsyncGenerator<z.infer<R["events"]>> {
    const response = await this.accepted(await this.send({ method: "GET", path: urlOf(route, values, query), signal }));
    try {
      for await (const line of createInterface(response)) {
        // A newer server may send kinds of line that we do not know.
        const event = route.events.safeParse(JSON.parse(line));
        if (event.success) yield event.data as z.infer<R["events"]>;
      }
    } finally {
      response.on("error", () => undefined).destroy();
    }
  }

  /** The exact text of a run's output. */
  async output({ namespace, name }: Name): Promise<AsyncIterable<Buffer>> {
    return this.accepted(await this.send({ method: "GET", path: urlOf(ROUTES.getOutput, { namespace, name }) }));
  }

  async display(place: PathValues<typeof ROUTES.getDisplay>): Promise<string> {
    return readText(await this.accepted(await this.send({ method: "GET", path: urlOf(ROUTES.getDisplay, place) })));
  }

  /** Returns the id to give an upload parameter. */
  async upload(namespace: string, name: string, bytes: number, body: Readable): Promise<string> {
    const { id, writeUrl } = await this.call(ROUTES.createUpload, { namespace }, { name, bytes });
    const request = { method: "PUT", path: writeUrl, headers: { "content-length": String(bytes) }, body };
    await readText(await this.accepted(await this.way(request)));
    return id;
  }

  private async accepted(response: IncomingMessage): Promise<IncomingMessage> {
    const status = response.statusCode ?? 0;
    if (status < 300) return response;
    const body = await readText(response);
    const ours = body.startsWith('{"error"') ? errorSchema.parse(JSON.parse(body)) : undefined;
    if (ours) throw new Refusal(status, ours.code, ours.error);
    const { reason, message } = ApiError.fromResponse(status, body);
    throw this.unreachable(status, reason, message);
  }

  private unreachable(status: number, reason: string, cause: string): ApiError {
    const remedy = this.fallback ? remedyFor(status) : "check --server";
    return new ApiError(status, reason, `Airstrip's server at ${this.place} cannot be reached: ${cause}; ${remedy}`);
  }

  private async currentToken(): Promise<string> {
    const pending = (this.token ??= this.signIn());
    try {
      const { token, expiresAt } = await pending;
      if (Date.parse(expiresAt) - Date.now() < RENEW_MS) this.token = undefined;
      return Date.parse(expiresAt) - Date.now() > 1000 ? token : (await (this.token ??= this.signIn())).token;
    } catch (error) {
      this.token = undefined;
      throw error;
    }
  }

  private async signIn(): Promise<Token> {
    try {
      return await this.signInByLogin();
    } catch (error) {
      // The server sees the kubeconfig's own token only where it has asked for that.
      const isOff = error instanceof ApiError && error.reason === ("LoginsOff" satisfies ErrorCode);
      const token = isOff && (await this.client.connection.bearerToken());
      if (!token) throw error;
      return { token, expiresAt: new Date(Date.now() + 2 * RENEW_MS).toISOString() };
    }
  }

  private async signInByLogin(): Promise<Token> {
    const [{ namespace, name, secret }, { status }] = await Promise.all([
      this.challenge(),
      this.client.create(SELF_REVIEWS, { metadata: {} }),
    ]);
    const spec = userSchema.parse({ groups: [], ...status?.userInfo });
    await this.client.create(LOGINS, { metadata: { namespace, name }, spec });
    return this.call(ROUTES.createToken, {}, { secret });
  }

  /** A challenge changes nothing, so it may be asked for by both ways. The first to reach the server is used from then on. */
  private async challenge(): Promise<z.infer<typeof challengeSchema>> {
    const { usual, fallback } = this;
    const deadline = new Deadline(undefined, REACH_MS);
    const ask = async (way: Way): Promise<{ way: Way; answer: string | Refusal }> => {
      const response = await way({ method: "POST", path: urlOf(ROUTES.createChallenge, {}), signal: deadline.signal });
      const answer = await this.accepted(response).then(readText, (error: unknown) => {
        if (error instanceof Refusal) return error;
        throw error;
      });
      return { way, answer };
    };
    const first = ask(usual);
    const second = Promise.race([first.catch(() => undefined), pause(HEAD_START_MS, deadline.signal)]).then(
      (reached) => (reached || !fallback ? first : ask(fallback)),
    );
    const { way, answer } = await Promise.any([first, second])
      .catch((error: unknown) => {
        throw this.explain((error as AggregateError).errors, deadline.signal.aborted);
      })
      .finally(deadline.abort);
    this.way = way;
    if (answer instanceof Refusal) throw answer;
    return challengeSchema.parse(JSON.parse(answer));
  }

  private explain([first, second]: unknown[], isLate: boolean): ApiError {
    if (first instanceof ApiError) return first;
    const cause = isLate ? `it gave no answer in ${REACH_MS / 1000} s` : messageOf(first);
    return this.unreachable(
      504,
      "Timeout",
      first === second ? cause : `${cause} (by port-forward: ${messageOf(second)})`,
    );
  }
}

/** The server's own answer, as against that of something on the way. */
class Refusal extends ApiError {}

function remedyFor(status: number): string {
  if (status === 404) return "if the release is elsewhere, set AIRSTRIP_SERVICE to its NAMESPACE/NAME";
  if (status === 403) return "ask an administrator to add one of your groups to the chart's rbac.signInGroups";
  return (
    "if the operator is running, the API server may be unable to reach its port 8080: " +
    "open that, turn on the chart's rbac.portForward, or give the server's URL with --server"
  );
}
