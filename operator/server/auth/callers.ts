import type { Request } from "express";
import { TOKEN_HEADER } from "../../api/http/routes.ts";
import type { User } from "../../api/login.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { keyOf } from "../../kube/resources.ts";
import { readRunToken, RUN_TOKEN_PREFIX } from "../../runs/access.ts";
import { HttpError } from "../errors.ts";
import { noteCaller } from "../http/actor.ts";
import { findRun } from "../runs/find.ts";
import type { Server } from "../server.ts";
import { expired, isAt } from "./attempt.ts";

export type { User } from "../../api/login.ts";

/** Says who a request is from, or undefined if it has no credential of this kind. It may throw an HttpError. */
export type Authenticator = (request: Request) => Promise<User | undefined>;

export type Caller = { user: User; run?: undefined } | { run: TaskRun; user?: undefined };

export async function identify(server: Server, request: Request, others: Authenticator[] = []): Promise<Caller> {
  const caller = await callerOf(server, request, others);
  noteCaller(request, caller.user ? caller.user.username : `run ${keyOf(caller.run.metadata)}`);
  return caller;
}

async function callerOf(server: Server, request: Request, others: Authenticator[]): Promise<Caller> {
  const token = tokenOf(request);
  if (token?.startsWith(RUN_TOKEN_PREFIX)) return { run: await activeRun(server, token) };
  if (token !== undefined) {
    const user = await server.tokens.review(token);
    if (user) return { user };
    throw new HttpError("Unauthenticated", "the token is not valid, or has expired; get a new one");
  }
  for (const authenticate of others) {
    const user = await authenticate(request);
    if (user) return { user };
  }
  throw new HttpError("Unauthenticated", "sign in, or send a Kubernetes token as Authorization: Bearer TOKEN");
}

function tokenOf(request: Request): string | undefined {
  const bearer = /^bearer +(.*)$/i.exec(request.get("authorization") ?? "")?.[1];
  const others = [TOKEN_HEADER, "x-airplane-token", "x-airplane-api-key"].map((header) => request.get(header));
  return [...others, bearer].find(Boolean);
}

async function activeRun(server: Server, token: string): Promise<TaskRun> {
  const claims = readRunToken(server.keys, token);
  if (!claims) throw new HttpError("Unauthenticated", "the run token is not valid; send AIRPLANE_TOKEN as it is");
  const holds = (run: TaskRun): boolean => isAt(run, claims);
  const run = await findRun(server, claims, holds);
  if (run && holds(run)) return run;
  throw expired(claims.name);
}
