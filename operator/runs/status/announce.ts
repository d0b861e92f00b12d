import { findCondition } from "../../api/meta.ts";
import { type AnyRun, isRunbookRun } from "../../api/runbookrun.ts";
import { isFinal, type TaskRunStatus } from "../../api/taskrun-status.ts";
import { keyOf, resourceOf } from "../../kube/resources.ts";
import { isPreview } from "../approvals/preview-name.ts";
import type { Context } from "../context.ts";
import { ERROR_CONDITION } from "./patch.ts";

const ROUTINE = [
  "Running",
  "Stopping",
  "Completed",
  "Cached",
  "Cancelled",
  "WaitingForSlot",
  "WaitingForTwin",
  "WaitingForOptions",
  "WaitingForAnswer",
  "WaitingForApproval",
  "Approved",
  "Rejected",
];

/** Steps that most runs of a task take on their way. The pod has its own events for its start. */
const NO_EVENT = ["WaitingForPod", "Starting", "Running"];

/** Turns a change of status into events, a line in the operator's log, and metrics. */
export function announce(context: Context, run: AnyRun, before: TaskRunStatus): void {
  const { events, log } = context;
  const status: TaskRunStatus = run.status ?? {};
  const { phase, reason = "", message = "", warnings = [] } = status;
  const record = (type: "Normal" | "Warning", reason: string, message: string): void =>
    events.record(resourceOf(run), run, { type, reason, message });
  // Nothing has happened to such a run, and a restore brings thousands.
  if (reason === "Restored") return;
  measure(context, run, before);

  for (const warning of warnings.slice(before.warnings?.length ?? 0)) record("Warning", "OutputWarning", warning);
  const error = findCondition(status.conditions, ERROR_CONDITION);
  if (error && reason !== "Delayed" && !findCondition(before.conditions, ERROR_CONDITION))
    record("Warning", "Delayed", error.message);
  // A runbook's reason stays the same from block to block.
  if (isRunbookRun(run) ? message === before.message : reason === before.reason) return;
  log.info({ [isRunbookRun(run) ? "runbookRun" : "run"]: keyOf(run.metadata), phase, reason }, message);
  if (!isRunbookRun(run) && NO_EVENT.includes(reason)) return;
  record(ROUTINE.includes(reason) ? "Normal" : "Warning", reason, message);
}

function measure({ metrics }: Context, run: AnyRun, before: TaskRunStatus): void {
  const { namespace, creationTimestamp } = run.metadata;
  const { phase, reason, startedAt, finishedAt } = run.status ?? {};
  const hasEnded = isFinal(phase) && !isFinal(before.phase);
  if (hasEnded) (isRunbookRun(run) ? metrics.runbookRuns : metrics.runs).inc({ namespace, phase, reason });
  if (hasEnded && !isPreview(run)) metrics.tasks.finished(run);
  if (isRunbookRun(run)) return;

  const seconds = (from: string, to: string): number => Math.max(0, Date.parse(to) - Date.parse(from)) / 1000;
  const result = lookupIn(run.status ?? {}, before);
  if (result) metrics.cacheLookups.inc({ namespace, result });
  if (startedAt && !before.startedAt) metrics.timeToStart.observe(seconds(creationTimestamp, startedAt));
  if (!hasEnded || !startedAt || !finishedAt) return;
  metrics.duration.observe(seconds(startedAt, finishedAt));
  const complete = findCondition(run.status?.conditions, "OutputComplete");
  if (complete?.status !== "True") metrics.incompleteOutputs.inc({ reason: complete?.reason });
}

function lookupIn({ cache, cachedFrom }: TaskRunStatus, before: TaskRunStatus): "hit" | "miss" | undefined {
  if (cache?.missReason && !before.cache?.missReason) return "miss";
  return cachedFrom === before.cachedFrom ? undefined : "hit";
}
