import type { TaskRun } from "../../api/taskrun.ts";
import type { Pod, Stored } from "../../kube/resources.ts";
import { SortedIndex } from "../../kube/sorted-index.ts";
import type { Context } from "../context.ts";
import { byArrival, PASS, type Verdict, type Wait } from "./verdict.ts";
import type { Waits } from "./waits.ts";

/** For quotas that we cannot watch, such as OpenShift's over several namespaces. */
const ASK_AGAIN_MS = 60_000;

/**
 * Only the API server can say whether a quota has room, by taking a pod or refusing it. So the runs that it has refused
 * for the same need form a queue, and only the first of each queue asks again, when something has changed.
 */
export class QuotaGate {
  private readonly queues: SortedIndex<TaskRun>;
  private readonly byVersion: SortedIndex<TaskRun>;

  constructor(
    private readonly context: Context,
    waits: Waits,
  ) {
    const { watches, signal } = context;
    const index = (keyFor: (run: TaskRun) => string): SortedIndex<TaskRun> =>
      new SortedIndex(watches.runs, (run) => (isQueued(run) ? [keyFor(run)] : []), byArrival, signal);
    this.queues = index(queueOf);
    this.byVersion = index(({ metadata, status }) => `${metadata.namespace}/${status?.task?.version}`);

    const wakeIn = ({ metadata: { namespace } }: Stored): void => {
      const firsts = this.queues.firsts().filter((run) => run.metadata.namespace === namespace);
      for (const { metadata } of firsts.sort(byArrival)) waits.wake(`turn ${metadata.uid}`);
    };
    watches.quotas.listen((_, before) => before && wakeIn(before), signal);
    watches.pods.listen((now, before) => before && hasEnded(now) && !hasEnded(before) && wakeIn(before), signal);
    watches.runs.listen((now, before) => {
      if (!before || !isQueued(before) || (now && isQueued(now) && queueOf(now) === queueOf(before))) return;
      const [next] = this.queues.get(queueOf(before));
      if (next) waits.wake(`turn ${next.metadata.uid}`);
    }, signal);
  }

  /** Whether a run that is queued may ask again. */
  checkQueued(run: TaskRun): Verdict {
    const [first] = isQueued(run) ? this.queues.get(queueOf(run)) : [];
    return first && first.metadata.uid !== run.metadata.uid ? { is: "wait", for: [`turn ${run.metadata.uid}`] } : PASS;
  }

  /** A new attempt does not ask if an earlier run of the same task is queued, since it would be refused or jump the queue. */
  checkNew(run: TaskRun, version: string): Verdict {
    const [first] = this.byVersion.get(`${run.metadata.namespace}/${version}`);
    if (!first || isQueued(run) || byArrival(first, run) > 0) return PASS;
    return join(first.status?.message);
  }

  refused(run: TaskRun, cause: string): Wait {
    const message = `The namespace's quota has no room: ${cause}`;
    const next = { ...run, status: { ...run.status, message } };
    // The amounts in use change with every pod that comes or goes, which is not worth a write.
    if (!isQueued(run) || queueOf(next) !== queueOf(run)) return join(message);
    return { is: "wait", for: [`turn ${run.metadata.uid}`], until: this.context.clock.now() + ASK_AGAIN_MS };
  }
}

/** Nothing would wake the run for what happens before its status is written, so it then looks at its place at once. */
function join(message: string | undefined): Wait {
  return { is: "wait", for: [], until: 0, change: { reason: "WaitingForQuota", message } };
}

function isQueued({ status }: TaskRun): boolean {
  return status?.reason === "WaitingForQuota";
}

/** By the quota and what was asked of it, so that a pod too large to ever fit does not hold up smaller ones. */
function queueOf({ metadata, status }: TaskRun): string {
  return `${metadata.namespace}/${/exceeded quota: (.*?), used:/.exec(status?.message ?? "")?.[1]}`;
}

function hasEnded(pod: Pod | undefined): boolean {
  return !pod || pod.status?.phase === "Succeeded" || pod.status?.phase === "Failed";
}
