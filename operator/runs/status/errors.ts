import { messageOf } from "../../api/errors.ts";
import { findCondition } from "../../api/meta.ts";
import type { AnyRun } from "../../api/runbookrun.ts";
import { isFinal } from "../../api/taskrun-status.ts";
import { isOvertaken } from "../../kube/errors.ts";
import type { Informer } from "../../kube/informer.ts";
import type { Reconciled } from "../../kube/queue.ts";
import { sentence } from "../../pod/observe.ts";
import type { Context } from "../context.ts";
import { type Change, finished } from "./change.ts";
import { ERROR_CONDITION } from "./patch.ts";
import { writeStatus } from "./write.ts";

/** Most errors pass sooner, and are not worth a write. */
export const QUIET_ERROR_MS = 2000;

/** Wraps the reconcile of active runs, so that an error that lasts shows in the status, and in the end fails the run. */
export function reportingErrors<Run extends AnyRun>(
  context: Context,
  runs: Informer<Run>,
  reconcile: (key: string) => Promise<Reconciled>,
): (key: string) => Promise<Reconciled> {
  const failingSince = new Map<string, number>();
  const write = async (key: string, changeFor: (run: Run) => Change | undefined): Promise<void> => {
    const run = runs.get(key);
    const change = run && !isFinal(run.status?.phase) && changeFor(run);
    if (change) await writeStatus(context, run, change);
  };

  return async (key) => {
    let result: Reconciled;
    try {
      result = await reconcile(key);
    } catch (error) {
      if (isOvertaken(error) || context.signal.aborted) throw error;
      const since = failingSince.get(key) ?? context.clock.now();
      failingSince.set(key, since);
      // If this write fails too, it is the first error that the log should have.
      await write(key, (run) => errorChange(context, run, messageOf(error), since)).catch(() => undefined);
      throw error;
    }
    failingSince.delete(key);
    await write(key, ({ status }) => findCondition(status?.conditions, ERROR_CONDITION) && { error: "none" });
    return result;
  };
}

function errorChange(
  { clock, settings }: Context,
  { status = {} }: AnyRun,
  cause: string,
  since: number,
): Change | undefined {
  const reported = findCondition(status.conditions, ERROR_CONDITION);
  const lastedMs = clock.now() - (reported ? Date.parse(reported.lastTransitionTime) : since);
  // A container that runs has its own timeout, and ending the run would lose its output.
  const isRunning = "attempts" in status && status.phase === "Running";
  const seconds = settings.limits.startSeconds + (isRunning ? (status.timeout ?? 0) : 0);
  if (lastedMs >= seconds * 1000) {
    const message = `The operator could not go on for ${seconds} s: ${sentence(cause)} Mend that, and run it again.`;
    return finished({ reason: "OperatorError", message });
  }
  // A message that differs each time would make a write, and so a reconcile, of each failure.
  if (reported || lastedMs < QUIET_ERROR_MS) return undefined;
  const message = `The operator cannot go on with the run, and keeps trying: ${sentence(cause)}`;
  // Any other reason is one that the run's own steps would put back, or that holds its place in a queue.
  const isFree =
    status.phase === undefined ||
    ["WaitingForTask", "WaitingForRunbook", "WaitingForInput"].includes(status.reason ?? "");
  return { error: { message, since }, ...(isFree && { phase: "Pending", reason: "Delayed", message }) };
}
