import type { ClosingRecord } from "./launcher/closing.ts";
import type { Reading } from "./log/reading.ts";
import { type Ending, exitEnding, type PodState, sentence } from "./observe.ts";

const STOPPED: Ending = {
  reason: "Evicted",
  message:
    "The task was stopped from outside before it ended. The pod's events may say why. Run it again, or set retries.",
};

/**
 * A closing record ends the attempt up to a second before the kubelet notices the exit. After a signal we wait for the
 * kubelet all the same, since only it can tell an eviction or a lack of memory.
 */
export function closedEarly(state: PodState | undefined, closed: Reading["closed"]): PodState | undefined {
  if (state?.is !== "running" || !closed) return state;
  const { exitCode, stopped } = closed.record;
  if (stopped || exitCode > 128) return state;
  const ending = { ...exitEnding(exitCode), exitCode };
  return { is: "ended", ending, startedAt: state.startedAt, finishedAt: closed.at };
}

/**
 * Adds what a node or python task threw, the exit code where the pod's status did not show it in time, and a stop that
 * only the launcher saw. A stop of our own has its reason by now.
 */
export function withClosing(seen: Ending, closing: ClosingRecord | undefined): Ending {
  const ending = closing ? { ...seen, exitCode: seen.exitCode ?? closing.exitCode } : seen;
  if (closing?.stopped && (ending.reason === "Completed" || ending.reason === "Error"))
    return { ...ending, ...STOPPED };
  if (ending.reason !== "Error" || !closing?.error) return ending;
  return { ...ending, message: `The task failed: ${sentence(closing.error.replace(/[\s\p{Cc}]+/gu, " "))}` };
}
