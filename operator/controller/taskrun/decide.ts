import { LABELS } from "../../api/names.ts";
import type { Limits } from "../../api/settings.ts";
import { type Attempt, openAttempt, openPrompts } from "../../api/taskrun-status.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { type Ending, type PodState, SILENT_NODE_MS, type Waiting } from "../../pod/observe.ts";
import { CANCELLED } from "../../runs/status/change.ts";
import { specHashOf } from "../../runs/status/patch.ts";

/** What happens next to a run that is not final. */
export type Step =
  /** No attempt is open, and none will be. */
  | { do: "finish"; ending: Ending }
  | { do: "rest"; until: number }
  /** Open an attempt if none is open, and create its pod. */
  | { do: "start" }
  | { do: "await"; waiting: Waiting; until: number }
  | { do: "watch"; startedAt: number; until: number }
  /** Record the decision first, so that another leader knows why the container died. */
  | { do: "decideToStop"; ending: Ending }
  | { do: "stop"; until: number }
  | { do: "endAttempt"; ending: Ending; finishedAt?: number };

export const SPEC_CHANGED: Ending = {
  reason: "SpecChanged",
  message: "The spec is immutable, but was edited after the run was created. Create a TaskRun with a new name.",
};

/** What a pod that keeps waiting for one of these reasons fails with, sooner than for any other. */
const STUCK = { ImagePullFailing: "ImagePullFailed", ContainerConfigMissing: "ContainerConfigError" } as const;

/** `pod` is the state of the open attempt's pod, or undefined if it has never had one. */
export function decide(run: TaskRun, pod: PodState | undefined, now: number, limits: Limits): Step {
  const attempt = openAttempt(run.status);
  if (!attempt) return betweenAttempts(run, now);
  if (attempt.stopping) return whileStopping(attempt.stopping, pod, now, limits);
  if (pod?.is === "ended") return { do: "endAttempt", ending: pod.ending, finishedAt: pod.finishedAt };
  if (run.spec.cancel) return { do: "decideToStop", ending: CANCELLED };
  if (pod?.is === "running")
    return whileRunning(pod, attempt, run.status?.timeout ?? limits.defaultTimeoutSeconds, now);
  return beforeStart(run, attempt, pod, now, limits);
}

function betweenAttempts(run: TaskRun, now: number): Step {
  if (run.spec.cancel) return { do: "finish", ending: CANCELLED };
  if (specChanged(run)) return { do: "finish", ending: SPEC_CHANGED };
  const attempts = run.status?.attempts ?? [];
  const failedAt = attempts.at(-1)?.finishedAt;
  const until = failedAt === undefined ? now : Date.parse(failedAt) + retryDelaySeconds(attempts.length) * 1000;
  return now < until ? { do: "rest", until } : { do: "start" };
}

function beforeStart(run: TaskRun, attempt: Attempt, waiting: Waiting | undefined, now: number, limits: Limits): Step {
  const startBy = waitingSince(run, attempt, waiting, now) + limits.startSeconds * 1000;
  if (now >= startBy) {
    const message = `The container did not start within ${limits.startSeconds} s. ${waiting?.message ?? run.status?.message ?? ""}`;
    return { do: "decideToStop", ending: { reason: "StartTimedOut", message } };
  }
  if (!waiting) return specChanged(run) ? { do: "decideToStop", ending: SPEC_CHANGED } : { do: "start" };
  const { reason, message } = waiting;
  if (!isStuck(reason)) return { do: "await", waiting: { reason, message }, until: startBy };
  const mendBy = (attempt.stuckSince ? Date.parse(attempt.stuckSince) : now) + limits.stuckSeconds * 1000;
  if (now < mendBy) return { do: "await", waiting: { reason, message }, until: Math.min(startBy, mendBy) };
  return {
    do: "decideToStop",
    ending: { reason: STUCK[reason], message: `${message} This went on for ${limits.stuckSeconds} s.` },
  };
}

/** A queue such as Kueue may rightly hold a pod for days, so the time to start counts from its admission. */
function waitingSince({ status }: TaskRun, attempt: Attempt, waiting: Waiting | undefined, now: number): number {
  const isOrWasGated = [waiting?.reason, status?.reason].includes("SchedulingGated");
  return isOrWasGated ? now : Date.parse(attempt.admittedAt ?? attempt.createdAt);
}

function whileRunning(
  { startedAt, recheckAt = Infinity }: PodState & { is: "running" },
  { createdAt }: Attempt,
  timeout: number,
  now: number,
): Step {
  // The start time is cut to the second, and a timeout must not come early, even if our own clock is ahead.
  const deadline = Math.max(startedAt, Date.parse(createdAt)) + (timeout + 1) * 1000;
  if (now < deadline) return { do: "watch", startedAt, until: Math.min(deadline, recheckAt) };
  const message = `The task was stopped at its timeout of ${timeout} s. Raise the task's timeout if it needs longer.`;
  return { do: "decideToStop", ending: { reason: "TimedOut", message } };
}

function whileStopping(
  stopping: NonNullable<Attempt["stopping"]>,
  pod: PodState | undefined,
  now: number,
  limits: Limits,
): Step {
  const ending = { reason: stopping.reason as Ending["reason"], message: stopping.message };
  if (pod?.is === "ended")
    return { do: "endAttempt", ending: { ...ending, exitCode: pod.ending.exitCode }, finishedAt: pod.finishedAt };
  const until = Date.parse(stopping.at) + limits.killGraceSeconds * 1000 + SILENT_NODE_MS;
  return pod && now < until ? { do: "stop", until } : { do: "endAttempt", ending };
}

/**
 * When to say that a container has started. That can go along with its first output, and a short task needs no such
 * write at all. It cannot wait where a person is waiting for the log, or past the time to record the pod's UID.
 */
export function runningDueAt({ metadata, status }: TaskRun, firstOutputAt: number, slowAt: number): number {
  const isWatched = ["cli", "web"].includes(metadata.labels?.[LABELS.origin] ?? "");
  if (isWatched || status?.reason !== "Starting" || openPrompts(status).length > 0) return 0;
  return Math.min(firstOutputAt, openAttempt(status)?.podUid ? Infinity : slowAt);
}

export function isStuck(reason: string): reason is keyof typeof STUCK {
  return reason in STUCK;
}

export function retryDelaySeconds(failures: number): number {
  return Math.min(300, 2 ** failures);
}

/** Of a spec that is too large for the cache, only the gates can tell. */
export function specChanged({ spec, status, leftOut }: TaskRun): boolean {
  return leftOut === undefined && status?.specHash !== undefined && status.specHash !== specHashOf(spec);
}
