import { isDeepStrictEqual } from "node:util";
import { findCondition } from "../../operator/api/meta.ts";
import type { TaskRunStatus } from "../../operator/api/taskrun-status.ts";
import { outputOf, type PlannedRun } from "./plan.ts";

/** What was seen of one run, by watches that do not go through the proxy. */
export interface Seen {
  /** The first status with a final phase, and every one after it. */
  finals: TaskRunStatus[];
  /** One entry for each pod that was made for it or, with a pool, for each time that its script began. */
  pods: string[];
  /** Its output as the store gives it. */
  output: unknown;
}

export function isComplete(status: TaskRunStatus | undefined): boolean {
  return findCondition(status?.conditions, "OutputComplete")?.status === "True";
}

function verdictOf(status: TaskRunStatus): unknown[] {
  const { phase, reason, message, exitCode, finishedAt, attempts, output, outputText, outputBytes, outputRef } = status;
  return [
    phase,
    reason,
    message,
    exitCode,
    finishedAt,
    attempts,
    output,
    outputText,
    outputBytes,
    outputRef,
    isComplete(status),
  ];
}

function podBreaches(plan: PlannedRun, { attempts = [], phase }: TaskRunStatus, pods: string[]): string[] {
  const wasCancelled = phase === "Cancelled";
  const due = plan.exitCode === 0 ? 1 : 1 + plan.retries;
  const breaches = [];
  if (wasCancelled ? attempts.length > due : attempts.length !== due)
    breaches.push(`${attempts.length} attempts, not ${due}`);
  // An attempt that was cancelled early may never have had a pod.
  const fewest = attempts.length - (wasCancelled ? 1 : 0);
  if (pods.length > attempts.length || pods.length < fewest)
    breaches.push(`${pods.length} pods for ${attempts.length} attempts`);
  return breaches;
}

/** Each attempt gets exactly one pod, a final state never changes, and output is exact or the run says it may not be. */
export function breachesOf(plan: PlannedRun, { finals, pods, output }: Seen): string[] {
  const [status] = finals;
  if (!status) return ["it never ended"];
  const breaches = podBreaches(plan, status, pods);
  if (finals.some((later) => !isDeepStrictEqual(verdictOf(later), verdictOf(status))))
    breaches.push("its final state changed");

  const wasCancelled = status.phase === "Cancelled" && plan.cancelAfterMs !== undefined;
  const due = plan.exitCode === 0 ? "Succeeded Completed" : "Failed Error";
  if (!wasCancelled && `${status.phase} ${status.reason}` !== due) {
    breaches.push(`it ended as ${status.phase} ${status.reason} (${status.message}), not ${due}`);
  }

  const got = output ?? [];
  const expected = outputOf(plan).slice(0, wasCancelled && Array.isArray(got) ? got.length : undefined);
  if (isComplete(status) && !isDeepStrictEqual(got, expected))
    breaches.push("its output is wrong, with OutputComplete True");
  return breaches;
}
