import type { TaskRun } from "../../api/taskrun.ts";
import { type Attempt, openPrompts } from "../../api/taskrun-status.ts";
import { iso } from "../../kube/clock.ts";
import type { Pod } from "../../kube/resources.ts";
import { type Ending, STARTING, type Waiting } from "../../pod/observe.ts";
import { turnOf } from "../../pod/turns.ts";
import { CANCELLED, type Change, finished, NO_OUTPUT_YET } from "../../runs/status/change.ts";
import { isStuck, retryDelaySeconds } from "./decide.ts";

const RUNNING = { phase: "Running", reason: "Running", message: "The task is running." } as const;

const NOT_RETRIED: Ending["reason"][] = ["Completed", "Cancelled", "PodRejected", "SpecChanged"];

/** A new attempt. A retry starts with empty output. */
export function attemptOpened({ status }: TaskRun, podName: string, now: number): Change {
  const attempts = [...(status?.attempts ?? []), { podName, createdAt: iso(now) }];
  const empty = {
    shown: "none",
    outputBytes: undefined,
    outputRef: undefined,
    warnings: undefined,
    warningCount: undefined,
  } as const;
  return {
    phase: "Pending",
    ...STARTING,
    podName,
    attempts,
    ...(attempts.length > 1 && { ...empty, outputComplete: NO_OUTPUT_YET }),
  };
}

/** A new attempt on a warm pod, which is running from this write on. */
export function attemptOpenedWarm(run: TaskRun, pod: Pod, now: number): Change {
  const opened = attemptOpened(run, pod.metadata.name, now);
  const open = { ...run, status: { ...run.status, attempts: opened.attempts } };
  return { ...opened, ...RUNNING, ...started(open, now, { podUid: pod.metadata.uid, warm: true, turn: turnOf(pod) }) };
}

export function attemptWaiting(run: TaskRun, waiting: Waiting, podUid: string | undefined, now: number): Change {
  const stuckSince = run.status?.attempts?.at(-1)?.stuckSince ?? (isStuck(waiting.reason) ? iso(now) : undefined);
  const isAdmitted = run.status?.reason === "SchedulingGated" && waiting.reason !== "SchedulingGated";
  const facts = { podUid, stuckSince, ...(isAdmitted && { admittedAt: iso(now) }) };
  return { phase: "Pending", ...waiting, ...inAttempt(run, facts) };
}

export function attemptRunning(run: TaskRun, podUid: string | undefined, startedAt: number): Change {
  const message = `A prompt is waiting for an answer, in the web page or by: airstrip answer ${run.metadata.name}.`;
  const asking = openPrompts(run.status).length > 0 && { reason: "WaitingForAnswer", message };
  return { ...RUNNING, ...asking, ...started(run, startedAt, { podUid }) };
}

export function attemptStopping(
  run: TaskRun,
  { reason, message }: Ending,
  podUid: string | undefined,
  now: number,
): Change {
  return { reason: "Stopping", message, ...inAttempt(run, { podUid, stopping: { reason, message, at: iso(now) } }) };
}

/** Closes the open attempt, and with it the run unless a retry is due. */
export function attemptEnded(
  run: TaskRun,
  { byNode, ...ending }: Ending,
  facts: { podUid?: string; startedAt?: number; finishedAt: number },
): Change {
  const closed = {
    ...ending,
    podUid: facts.podUid,
    finishedAt: iso(facts.finishedAt),
    stopping: undefined,
    stuckSince: undefined,
  };
  const change = {
    ...(facts.startedAt ? started(run, facts.startedAt, closed) : inAttempt(run, closed)),
    checkpoint: undefined,
  };
  const { retries = 0, attempts = [] } = run.status ?? {};
  const retryIsDue = attempts.length <= retries && (byNode || !NOT_RETRIED.includes(ending.reason));
  if (!retryIsDue || run.spec.cancel) {
    // When it is the cancel that keeps a retry from running, that is how the run ended.
    const last = retryIsDue ? { ...ending, ...CANCELLED } : ending;
    return { ...change, ...finished(last), finishedAt: iso(facts.finishedAt) };
  }
  const next = `Attempt ${attempts.length + 1} of ${retries + 1} follows in ${retryDelaySeconds(attempts.length)} s.`;
  return { ...change, phase: "Pending", reason: "WaitingToRetry", message: `${ending.message} ${next}` };
}

function started(run: TaskRun, at: number, more: Partial<Attempt>): Change {
  return { startedAt: run.status?.startedAt ?? iso(at), ...inAttempt(run, { ...more, startedAt: iso(at) }) };
}

function inAttempt({ status }: TaskRun, fields: Partial<Attempt>): Pick<Change, "attempts"> {
  const attempts = status?.attempts ?? [];
  return {
    attempts: attempts.map((attempt, at) => (at === attempts.length - 1 ? { ...attempt, ...fields } : attempt)),
  };
}
