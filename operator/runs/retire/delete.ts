// The only place that deletes a run.
import { type AnyRun, isRunbookRun } from "../../api/runbookrun.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import type { Client } from "../../kube/client.ts";
import type { Clock } from "../../kube/clock.ts";
import type { Reconciled } from "../../kube/queue.ts";
import { resourceOf } from "../../kube/resources.ts";
import { turnOf } from "../../pod/turns.ts";
import type { ExpendableRuns } from "../../store/etcd-budget.ts";
import type { Context } from "../context.ts";
import { owesEvents } from "../events/raise.ts";
import { rootOf } from "../family/lineage.ts";
import { isAwaited } from "../family/readers.ts";
import type { Watches } from "../watches.ts";
import { beyondLimit, finishedAt, isExpendable, isRoutine, READ_GRACE_MS } from "./retention.ts";

/** How often to look whether a run that is due for deletion is still to be read. */
export const AWAITED_MS = 5000;
const GIVE_BACK_MS = 3000;

/** With the version, a TTL that has just been raised is not missed, nor a reader that has just been noted. */
export function deleteRun(client: Client, run: AnyRun): Promise<void> {
  const { uid, resourceVersion } = run.metadata;
  return client.delete(resourceOf(run), run.metadata, { preconditions: { uid, resourceVersion } });
}

/** For a run that was created a moment ago, and whose status may have been written since. */
export function withdrawRun(client: Client, run: AnyRun): Promise<void> {
  return client.delete(resourceOf(run), run.metadata);
}

export async function deleteUnlessAwaited({ client, watches, clock }: Context, run: AnyRun): Promise<boolean> {
  if (isNeeded(run, watches, clock.now())) return false;
  await deleteRun(client, run);
  return true;
}

/** A runbook's blocks go with it, so their events count too. */
function isNeeded(run: AnyRun, watches: Watches, now: number): boolean {
  const family = isRunbookRun(run) ? watches.runsByRoot(rootOf(run)) : [];
  return isAwaited(run, watches, now) || [run, ...family].some(owesEvents) || lendsPod(run, watches, now);
}

/** Whether a finished run has a reused pod that others need: for an earlier run's log, or for the next turn. */
export function lendsPod(run: AnyRun, watches: Watches, now: number): boolean {
  const mayGoBack = now < finishedAt(run) + GIVE_BACK_MS;
  return watches.podsOf(run).some((pod) => turnOf(pod) !== undefined && (mayGoBack || watches.holdsEarlierLog(pod)));
}

/** Deletes the oldest runs of one task or runbook until its history is within the limit. */
export async function trimHistory(context: Context, history: AnyRun[]): Promise<Reconciled> {
  const { clock, settings } = context;
  let spared = false;
  for (const run of beyondLimit(history, settings.retention.historyLimit)) {
    const readBy = finishedAt(run) + READ_GRACE_MS;
    if (clock.now() < readBy) return { againAt: readBy };
    if (!(await deleteUnlessAwaited(context, run))) spared = true;
  }
  return spared ? { againAt: clock.now() + AWAITED_MS } : "done";
}

/** The runs that the etcd budget may have deleted to make room. */
export function expendableRuns(client: Client, watches: Watches, clock: Clock): ExpendableRuns {
  const isReadBy = (run: TaskRun, now: number): boolean =>
    now - finishedAt(run) > READ_GRACE_MS && !isNeeded(run, watches, now);
  return {
    list: () => [...watches.runs.values()].filter((run) => isExpendable(run) && isReadBy(run, clock.now())),
    isRoutine,
    delete: (run) => deleteRun(client, run),
  };
}
