// How a running task reaches the server.
import * as z from "zod";
import { PAGES } from "../api/http/web.ts";
import type { Settings } from "../api/settings.ts";
import type { TaskRun } from "../api/taskrun.ts";
import { type ContainerPlan, plain, type Value } from "../task/plan.ts";
import type { Name } from "../kube/resources.ts";
import type { Replica } from "./context.ts";
import type { Keys } from "../kube/keys.ts";

export const RUN_TOKEN_PREFIX = "airstrip-run.";

const claimsSchema = z.object({ namespace: z.string(), name: z.string(), uid: z.string(), pod: z.string() });
export type RunClaims = z.infer<typeof claimsSchema>;

/** It names one attempt, and works for as long as that is open. Every replica makes the same one. */
export function runToken(keys: Keys, { metadata: { namespace, name, uid } }: TaskRun, pod: string): string {
  return RUN_TOKEN_PREFIX + keys.sign("run", { namespace, name, uid, pod } satisfies RunClaims);
}

export function readRunToken(keys: Keys, token: string): RunClaims | undefined {
  return keys.verify("run", token.slice(RUN_TOKEN_PREFIX.length), claimsSchema);
}

/** Adds the variables by which Airplane's SDKs find the server. The task's own envVars win. */
export function withAccess(
  { keys, settings }: Pick<Replica, "keys" | "settings">,
  plan: ContainerPlan,
  run: TaskRun,
  pod: string,
): ContainerPlan {
  const token = runToken(keys, run, pod);
  const env = new Map<string, Value>([
    ["AIRPLANE_TOKEN", { text: token, secret: true }],
    ["AIRPLANE_PARENT_RUN_ID", plain(run.spec.parent?.name ?? "")],
    ...withServer(settings, plan).env,
  ]);
  return { ...plan, env, secrets: [...plan.secrets, token].sort((a, b) => b.length - a.length) };
}

export function withServer({ server }: Settings, plan: ContainerPlan): ContainerPlan {
  return { ...plan, env: new Map([["AIRPLANE_API_HOST", plain(server.internalUrl)], ...plan.env]) };
}

/** The web pages of a run and its task, if the server has a public address. */
export function pagesOf({ server }: Settings, run: Name, task: string): { run: string; task: string } | undefined {
  if (!server.url) return undefined;
  return { run: server.url + PAGES.run(run.namespace, run.name), task: server.url + PAGES.task(run.namespace, task) };
}
