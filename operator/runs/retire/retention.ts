import { LABELS } from "../../api/names.ts";
import { type AnyRun, isRunbookRun } from "../../api/runbookrun.ts";
import type { Settings } from "../../api/settings.ts";
import { isFinal, type TaskRunStatus } from "../../api/taskrun-status.ts";
import { triggerOf } from "../family/lineage.ts";

/** Whoever made a run gets this long to read it, however many others finish meanwhile. */
export const READ_GRACE_MS = 30_000;

export function finishedAt({ metadata, status }: AnyRun): number {
  return Date.parse(status?.finishedAt ?? metadata.creationTimestamp);
}

/** A run from a manifest is never ours to delete, since a GitOps tool would create it, and so run it, again. */
export function isExpendable({ metadata, spec, status }: AnyRun): boolean {
  return (
    isFinal(status?.phase) &&
    metadata.labels?.[LABELS.origin] !== undefined &&
    spec.ttlSecondsAfterFinished === undefined
  );
}

/** When a finished run is to be deleted. */
export function expiryOf(run: AnyRun, { ttlSeconds }: Settings["retention"]): number {
  return (
    finishedAt(run) +
    (run.spec.ttlSecondsAfterFinished ?? (historyOf(run) !== undefined ? ttlSeconds : Infinity)) * 1000
  );
}

/** The runs with the same key share one history limit. One that has an owner, as a runbook's block does, goes with that. */
export function historyOf(run: AnyRun): string | undefined {
  const { namespace, labels, ownerReferences } = run.metadata;
  if (!isExpendable(run) || ownerReferences?.length) return undefined;
  const history = `${namespace}/${isAutomatic(run) ? "automatic" : "person"}/${sortOf(run)}`;
  if (isRunbookRun(run)) return `${history}/runbook/${run.spec.runbookRef.name}`;
  return run.spec.taskRef ? `${history}/task/${run.spec.taskRef.name}` : `${history}/inline/${labels?.[LABELS.task]}`;
}

/** A success that no person asked for is the first thing that nobody will miss. */
export function isRoutine(run: AnyRun): boolean {
  return isAutomatic(run) && sortOf(run) === "succeeded";
}

function isAutomatic(run: AnyRun): boolean {
  return (
    triggerOf(run) !== undefined || run.spec.parent !== undefined || run.metadata.labels?.[LABELS.origin] === "options"
  );
}

/** Runs that were refused cost nothing to make, so they must not push out those that did something. */
function sortOf(run: AnyRun): "refused" | "succeeded" | "failed" {
  const { phase, startedAt, cachedFrom }: TaskRunStatus = run.status ?? {};
  if (!(startedAt ?? cachedFrom)) return "refused";
  return phase === "Succeeded" ? "succeeded" : "failed";
}

/** The runs of one history that are beyond its limit, oldest first. */
export function beyondLimit<Run extends AnyRun>(history: Run[], limit: number): Run[] {
  if (history.length <= limit) return [];
  const dated = history.map((run) => ({ run, at: finishedAt(run) }));
  return dated
    .sort((a, b) => a.at - b.at)
    .slice(0, -limit)
    .map(({ run }) => run);
}
