import type { Request } from "express";
import { ANNOTATIONS } from "../../api/names.ts";
import { childName } from "../../api/naming.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { canonicalJson } from "../../json/exact.ts";
import { keyOf, type Stored } from "../../kube/resources.ts";
import type { CacheScope } from "../../runs/cache/scope.ts";
import { childOf } from "../../runs/family/lineage.ts";
import { createRun, freshName, type NewRun } from "../../runs/submit.ts";
import type { Caller } from "../auth/callers.ts";
import { HttpError } from "../errors.ts";
import type { Server } from "../server.ts";
import { fromAnnotation } from "../http/actor.ts";

export type Order = Omit<NewRun, "name" | "annotations">;

/** Names a run, and ties it to its caller. An Idempotency-Key decides the name, so any replica makes the same run. */
export async function describeRun(server: Server, request: Request, caller: Caller, order: Order): Promise<NewRun> {
  const { namespace, slug, spec, values } = order;
  const annotations = fromAnnotation(request);
  // Someone who may read only their own runs must not get another's result by way of the cache.
  if (caller.user) {
    const readsAll = await server.rights.can(caller.user, "get", "taskruns", { namespace });
    annotations[ANNOTATIONS.cacheScope] = (readsAll ? "namespace" : "runner") satisfies CacheScope;
  }

  const key = request.get("idempotency-key");
  const who = caller.run ? ["run", caller.run.metadata.uid] : ["user", caller.user.username];
  const hash = (value: unknown): string => server.keys.hash("idempotency", canonicalJson(value)).slice(0, 16);
  if (key) annotations[ANNOTATIONS.request] = hash([slug, spec, values.open, values.secret]);
  return {
    ...order,
    name: key ? childName(slug, hash([namespace, who, key])) : freshName(slug),
    spec: { ...spec, ...(caller.run ? childOf(caller.run) : { runner: caller.user.username }) },
    annotations,
  };
}

/** Whether an earlier try of this request has made its run already. Then nothing should be decided afresh. */
export function isRepeat({ watches }: Server, wanted: NewRun): boolean {
  return watches.runs.get(keyOf(wanted)) !== undefined;
}

export async function startRun(server: Server, wanted: NewRun, parent?: TaskRun): Promise<TaskRun> {
  const create = async (): Promise<TaskRun> => {
    const run = await createRun(server.client, wanted);
    requireSameRequest(run, wanted);
    await server.changes.arrival(run, server.signal);
    return run;
  };
  return parent && !isRepeat(server, wanted) ? server.children.admit(parent, wanted.name, create) : create();
}

export function requireSameRequest({ metadata }: Stored, wanted: NewRun): void {
  if (metadata.annotations?.[ANNOTATIONS.request] !== wanted.annotations?.[ANNOTATIONS.request])
    throw new HttpError("Conflict", "that Idempotency-Key was used for another request; send a new one");
}
