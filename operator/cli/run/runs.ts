import { setTimeout as sleep } from "node:timers/promises";
import { slugOf, type Task } from "../../api/task.ts";
import { isFinal } from "../../api/taskrun-status.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import type { Client } from "../../kube/client.ts";
import { ApiError, isNotFound, unless } from "../../kube/errors.ts";
import { type Name, TASK_RUNS, TASKS } from "../../kube/resources.ts";
import { listAll } from "../../kube/scan.ts";
import { watch } from "../../kube/watch.ts";
import { nearest } from "../../params/nearest.ts";
import { NOT_INSTALLED } from "../cluster.ts";

export const OUTAGE_MS = 120_000;

export function isForbidden(error: unknown): error is ApiError {
  return error instanceof ApiError && error.code === 403;
}

/** By name or by slug. Someone who may read only the one task can still find it. */
export async function requireTask(client: Client, { namespace, name }: Name): Promise<Task> {
  let refusal: ApiError | undefined;
  for (const candidate of new Set([name.replaceAll("_", "-"), name])) {
    const task = await client.get(TASKS, { namespace, name: candidate }).catch((error: unknown) => {
      if (!isForbidden(error)) throw error;
      refusal ??= error;
    });
    if (task && (candidate === name || slugOf(candidate, task.spec) === name)) return task;
  }
  const tasks = await unless(isForbidden, listOrExplain(listAll(client, TASKS, { namespace })));
  const bySlug = tasks?.find(({ metadata, spec }) => slugOf(metadata.name, spec) === name);
  if (bySlug) return bySlug;
  if (refusal && !tasks) throw refusal;
  const near = nearest(name, tasks?.map(({ metadata }) => metadata.name) ?? []);
  const hint = /[/.](ya?ml|json|[jt]s|py)$|\//.test(name)
    ? "to run a file, add --local or deploy it first"
    : near && `the nearest is ${near}`;
  throw new Error(`there is no task "${name}" in the namespace "${namespace}"${hint ? `; ${hint}` : ""}`);
}

/** A collection is missing only when its kind is. */
export async function listOrExplain<T>(list: Promise<T>): Promise<T> {
  const items = await unless(isNotFound, list);
  if (items === undefined) throw new Error(NOT_INSTALLED);
  return items;
}

export async function requireRun(client: Client, { namespace, name }: Name): Promise<TaskRun> {
  const run = await client.get(TASK_RUNS, { namespace, name });
  if (!run)
    throw new Error(`there is no TaskRun "${name}" in the namespace "${namespace}"; \`airstrip list runs\` lists them`);
  return run;
}

/** Resolves with the run once it has ended. It rides out a short outage of the API server. */
export async function watchRun(client: Client, name: Name, onChange?: (run: TaskRun) => void): Promise<TaskRun> {
  for (let heardAt: number | undefined; ;) {
    try {
      for await (const run of statesOf(client, name)) {
        heardAt = Date.now();
        onChange?.(run);
        if (isFinal(run.status?.phase)) return run;
      }
    } catch (error) {
      if (error instanceof RunDeleted || heardAt === undefined || Date.now() - heardAt > OUTAGE_MS) throw error;
      // Without the right to watch, this loop polls.
      await sleep(500);
    }
  }
}

class RunDeleted extends Error {}

/** The run as it is, and then its changes for as long as one watch lasts. */
async function* statesOf(client: Client, { namespace, name }: Name): AsyncGenerator<TaskRun> {
  const run = await client.get(TASK_RUNS, { namespace, name });
  if (!run) throw new RunDeleted(`the run ${name} was deleted before it ended`);
  yield run;
  const stop = new AbortController();
  const { resourceVersion } = run.metadata;
  const options = {
    namespace,
    fieldSelector: `metadata.name=${name}`,
    resourceVersion,
    seconds: 30,
    signal: stop.signal,
  };
  try {
    for await (const { type, object } of watch(client, TASK_RUNS, options)) {
      if (type !== "BOOKMARK") yield object;
      if (type === "DELETED") return;
    }
  } finally {
    stop.abort();
  }
}
