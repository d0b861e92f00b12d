// The dry run that an approver sees. It is the one run of a gated task that needs no approval.
import type { TaskRun } from "../../api/taskrun.ts";
import { fromNative } from "../../json/exact.ts";
import { isOvertaken, unless } from "../../kube/errors.ts";
import { keyOf, ownedBy, TASK_RUNS } from "../../kube/resources.ts";
import { accept, refuse, type Result } from "../../params/result.ts";
import type { CheckedParams } from "../../task/input.ts";
import type { TaskVersion } from "../../task/version.ts";
import type { Context } from "../context.ts";
import { cancelRun } from "../family/cancel.ts";
import { childOf, childProblem, rootOf } from "../family/lineage.ts";
import { createRun, valuesFor } from "../submit.ts";
import type { Watches } from "../watches.ts";
import { isPreview, previewName } from "./preview-name.ts";

export function previewedBy({ runs }: Watches, { metadata, spec: { parent } }: TaskRun): TaskRun | undefined {
  const run = parent && runs.get(keyOf({ ...metadata, name: parent.name }));
  return run?.metadata.uid === parent?.lineage.at(-1) ? run : undefined;
}

/** It has the run's checked values, with the task's previewParams over them. Creating it twice makes one. */
export async function createPreview(
  { client, watches, settings }: Context,
  run: TaskRun,
  task: TaskVersion,
  { normalised, secretSlugs }: CheckedParams,
): Promise<Result<TaskRun>> {
  const problem = childProblem(run, watches.runsByRoot(rootOf(run)).length, settings.limits);
  if (problem !== undefined) return refuse(problem);
  const { parameters = [], previewParams = {} } = task.spec;
  const values = new Map(normalised);
  for (const [slug, value] of Object.entries(previewParams)) values.set(slug, fromNative(value));
  const { taskRef, constraints, timeout } = run.spec;
  const preview = await createRun(client, {
    ...{ namespace: run.metadata.namespace, name: previewName(run.metadata), slug: task.slug },
    origin: "preview",
    owner: ownedBy(TASK_RUNS, run.metadata),
    spec: { taskRef, constraints, timeout, allowCachedMaxAge: 0, ...childOf(run) },
    values: valuesFor(parameters, values, (slug) => secretSlugs.has(slug) && !Object.hasOwn(previewParams, slug)),
  });
  return isPreview(preview) ? accept(preview) : refuse(`another run is named ${preview.metadata.name}`);
}

/** Once there is a decision, a dry run that has not ended is of no use, and might hold up the real one. */
export async function stopPreview({ client, watches }: Context, { metadata, status }: TaskRun): Promise<void> {
  const wanted = status?.request?.preview;
  if (!wanted) return;
  const name = { namespace: metadata.namespace, name: wanted.name };
  const preview = watches.runs.get(keyOf(name)) ?? (await client.get(TASK_RUNS, name));
  if (preview && preview.metadata.uid === wanted.uid) await unless(isOvertaken, cancelRun(client, preview));
}
