import { messageOf } from "../../api/errors.ts";
import type { AnyRun } from "../../api/runbookrun.ts";
import type { StoredRef } from "../../api/stored.ts";
import type { TaskRunStatus } from "../../api/taskrun-status.ts";
import { isConflict } from "../../kube/errors.ts";
import type { Context } from "../context.ts";
import { announce } from "./announce.ts";
import type { Change } from "./change.ts";
import { statusAfter, statusPatch } from "./patch.ts";
import { pendingAfter } from "../events/raise.ts";
import { auditChange } from "./audit.ts";

/** The one place that writes the status of a run, of a task or a runbook. Events, logs and metrics follow from it. */
export async function writeStatus<Run extends AnyRun>(
  context: Context,
  run: Run,
  change: Change,
  purpose: "state" | "progress" = "state",
): Promise<Run> {
  const status = statusAfter(run, change, context.clock.now());
  const patch = statusPatch(run, { ...status, pendingEvents: pendingAfter(context, run, status) }, change.shown);
  if (patch === undefined) return run;
  const runs = context.watches.holding(run);
  let whole: Run;
  try {
    whole = await context.client.patch(runs.resource, run.metadata, patch, "status");
  } catch (error) {
    if (isConflict(error)) await refresh(context, run);
    throw error;
  }
  const written = runs.observe(whole);
  context.metrics.statusWrites.inc({ purpose });
  auditChange(context, whole, run.status ?? {});
  announce(context, written, run.status ?? {});
  freeReplaced(context, written, run.status ?? {});
  return written;
}

/** Brings the cache up to date with the API server, and says whether it was so already. */
export async function refresh({ client, watches }: Context, run: AnyRun): Promise<boolean> {
  const runs = watches.holding(run);
  const current = await client.get(runs.resource, run.metadata);
  if (current) runs.observe(current);
  return current?.metadata.resourceVersion === run.metadata.resourceVersion;
}

/** Removes old checkpoints and the output of earlier attempts. Retiring the run finds what this misses. */
function freeReplaced({ store, log }: Context, { metadata, status = {} }: AnyRun, before: TaskRunStatus): void {
  const refsOf = ({ outputRef, checkpoint }: TaskRunStatus): StoredRef[] =>
    [outputRef, checkpoint?.outputRef].filter((ref) => ref !== undefined);
  const kept = refsOf(status).map(({ key }) => key);
  for (const ref of refsOf(before).filter(({ key }) => !kept.includes(key))) {
    store
      .remove(metadata.namespace, ref)
      .catch((error: unknown) => log.warn({ key: ref.key, error: messageOf(error) }, "could not free replaced output"));
  }
}
