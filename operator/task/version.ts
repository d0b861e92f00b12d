import type { TaskSpec } from "../api/task.ts";
import { canonicalJson } from "../json/exact.ts";
import { shortHash } from "../api/naming.ts";
import { parametersOf } from "./triggers/payload.ts";

/** A task as a run sees it. It never changes. */
export interface TaskVersion {
  slug: string;
  /** A hash of `slug` and `spec`. */
  version: string;
  spec: TaskSpec;
}

/** Leaves out what only people read, and when the task runs, since neither decides what it does. */
export function versionOf(slug: string, task: TaskSpec): TaskVersion {
  const { description, group, hidden, outputDisplay, schedules, webhooks, subscriptions, parameters, warm, ...rest } =
    task;
  const bare = parametersOf(task)?.map(({ name, description, ...parameter }) => parameter);
  // Whether code is loaded ahead of its run can matter to it, and whether its pod is reused, but not how many pods wait.
  const { size, runsPerPod = 1 } = warm ?? {};
  const pool = size ? { warm: { size: 1, ...(runsPerPod > 1 && { runsPerPod }) } } : {};
  const spec = { ...rest, ...pool, slug, ...(bare && { parameters: bare }) };
  return { slug, spec, version: shortHash(canonicalJson(spec), 20) };
}
