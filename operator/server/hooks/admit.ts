// From a request to the bytes of a delivery that has proved itself.
import type { Request, Response } from "express";
import type { Task } from "../../api/task.ts";
import { hookPath, type Webhook } from "../../api/triggers.ts";
import { isAmong, type Keys } from "../../kube/keys.ts";
import { ConfigReader } from "../../task/configs.ts";
import { identify, type User } from "../auth/callers.ts";
import { HttpError } from "../errors.ts";
import { announced, readBytes } from "../http/body.ts";
import type { Server } from "../server.ts";
import { type BodyCheck, SCHEMES } from "./verify.ts";

export interface Hook {
  task: Task;
  slug: string;
  webhook: Webhook;
}

interface Proof {
  secret: string;
  check: BodyCheck;
  user?: User;
}

export interface Delivery extends Omit<Proof, "check"> {
  bytes: Buffer;
  /** The same in a repeat, if the sender gives us anything that is. */
  id: string | undefined;
}

/** Where to POST. With no scheme the path is the secret, which changes with the signing key and with the Task's UID. */
export function pathOfHook(keys: Keys, hook: Hook): string {
  const path = hookPath(hook.task.metadata.namespace, hook.task.metadata.name, hook.slug);
  return hook.webhook.scheme ? path : `${path}/${urlTokens(keys, hook)[0]}`;
}

export async function admit(
  server: Server,
  hook: Hook,
  token: string,
  request: Request,
  response: Response,
): Promise<Delivery> {
  const { limits } = server.settings;
  const { check, ...proof } = hook.webhook.scheme
    ? bySecret(server, hook, SCHEMES[hook.webhook.scheme], request)
    : await byUrl(server, hook, token, request);
  const limit = {
    bytes: limits.requestBytes,
    remedy: " (limits.requestBytes); have the sender send less, or raise that",
  };
  announced(request, limit);
  // The sender may still be anyone, so all of them have one share, wait for none, and cannot trickle.
  const room = server.totals.bodies.hold("webhooks of anyone");
  response.once("close", () => room.release());
  const until = performance.now() + limits.idleSeconds * 1000;
  const bytes = await readBytes(request, limits, limit, (soFar) => {
    if (!room.resize(soFar)) throw new HttpError("Unavailable", "too many large deliveries are arriving; try again");
    if (performance.now() > until)
      throw new HttpError("Stalled", `the body took over ${limits.idleSeconds} s (limits.idleSeconds); send it again`);
  });
  return { ...proof, bytes, id: check(bytes) };
}

function bySecret(
  { watches, clock }: Server,
  { task, webhook }: Hook,
  scheme: (typeof SCHEMES)["bearer"],
  request: Request,
): Proof {
  const read = new ConfigReader(watches.configsIn(task.metadata.namespace)).read(webhook.secret?.config ?? "");
  // A value from a file ends in a line break.
  const secret = read.ok ? read.value.trim() : "";
  if (secret === "")
    throw new HttpError(
      "Unavailable",
      `the webhook has no secret: ${read.ok ? "its config variable is empty" : read.problem}`,
    );
  return { secret, check: scheme((name) => request.get(name), secret, clock.now()) };
}

async function byUrl(server: Server, hook: Hook, token: string, request: Request): Promise<Proof> {
  if (hook.webhook.secret) throw new HttpError("Unavailable", "the webhook has a secret but no scheme; give it one");
  if (!isAmong(token, urlTokens(server.keys, hook)))
    throw new HttpError("Unauthenticated", "the end of the URL is wrong; copy it from the task's page");
  const proof = { secret: token, check: () => request.get("idempotency-key") };
  const { requireRequests, allowSelfApprovals } = hook.task.spec;
  // Otherwise someone could ask for a run unnamed, and approve it.
  if (!hook.webhook.requireAirplaneToken && !(requireRequests && allowSelfApprovals === false)) return proof;
  const { user } = await identify(server, request);
  if (!user) throw new HttpError("Forbidden", "a run's token works only on the SDKs' routes, under /v0");
  await server.rights.requireExecute(user, hook.task.metadata);
  return { ...proof, user };
}

function urlTokens(keys: Keys, { task, slug }: Hook): string[] {
  return keys.proofs("webhook", `${task.metadata.uid}/${slug}`, "base64url");
}
