import type { Request } from "express";
import * as z from "zod";
import { cacheAge } from "../../api/cache.ts";
import type { Task } from "../../api/task.ts";
import { valuesFor } from "../../runs/submit.ts";
import { isBuiltin } from "../../task/builtin/sdk.ts";
import { HttpError } from "../errors.ts";
import { readBody } from "../http/body.ts";
import { check } from "../runs/check.ts";
import { describeRun, isRepeat, type Order, startRun } from "../runs/start.ts";
import type { Server } from "../server.ts";
import { builtinOrder } from "./builtins.ts";
import { sdkCaller, type SdkCaller } from "./caller.ts";
import { reserveHit } from "./hits.ts";
import { inheritedBy } from "./inherited.ts";

// With no age given, JavaScript leaves the field out and Python sends null.
const executeSchema = z.object({
  slug: z.string().min(1).max(253),
  paramValues: z.record(z.string(), z.unknown()).nullish(),
  resources: z.record(z.string(), z.string()).nullish(),
  allowCachedMaxAge: cacheAge.nullish(),
});

export interface Execution {
  runID: string;
  isCached: boolean;
}

export async function execute(server: Server, request: Request): Promise<Execution> {
  const caller = await sdkCaller(server, request);
  const body = await readBody(server, request, executeSchema, caller);
  const { slug, resources } = body.fields;
  const allowCachedMaxAge = body.fields.allowCachedMaxAge ?? undefined;
  if (isBuiltin(slug)) {
    const call = { slug, resources: resources ?? {}, values: body.values("paramValues"), allowCachedMaxAge };
    return fulfil(server, request, caller, await builtinOrder(server, caller, call));
  }
  const task = await executableTask(server, caller, slug);
  const parameters = task.spec.parameters ?? [];
  // Airplane dropped keys that the task does not declare, and tasks pass their own parameters on whole.
  const declared = [...body.values("paramValues")].filter(([key]) => parameters.some((one) => one.slug === key));
  const spec = { taskRef: { name: task.metadata.name }, allowCachedMaxAge };
  const values = valuesFor(parameters, new Map(declared), await inheritedBy(server, caller, parameters));
  return fulfil(server, request, caller, { namespace: caller.namespace, slug, origin: "sdk", spec, values }, task);
}

/** Answers from the cache, or starts a run. The caller's right to it has been checked. No Task means an inline spec. */
export async function fulfil(
  server: Server,
  request: Request,
  caller: SdkCaller,
  order: Order,
  task?: Task,
): Promise<Execution> {
  const wanted = await describeRun(server, request, caller, order);
  const sought = isRepeat(server, wanted) ? undefined : await check(server, wanted, task);
  const source = sought && server.sources.find(sought, server.clock.now());
  if (source && (await reserveHit(server, source, caller.run))) {
    server.metrics.cacheLookups.inc({ namespace: caller.namespace, result: "hit" });
    return { runID: source.metadata.name, isCached: true };
  }
  return { runID: (await startRun(server, wanted, caller.run)).metadata.name, isCached: false };
}

async function executableTask(server: Server, { namespace, user, run }: SdkCaller, slug: string): Promise<Task> {
  if (slug.startsWith("airplane:"))
    throw new HttpError("NotImplemented", `Airstrip does not have the built-in ${slug}`);
  const [task] = server.watches.tasksBySlug(`${namespace}/${slug}`);
  if (run) await server.children.requireExecute(run, slug);
  else if (task) await server.rights.requireExecute(user, task.metadata);
  else await server.rights.require(user, "create", "taskruns", { namespace });
  if (!task) throw new HttpError("NotFound", `there is no task with the slug ${slug} in the namespace ${namespace}`);
  return task;
}
