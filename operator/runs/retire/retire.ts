// What follows a run's end. Each step leaves its trace in the cluster, so any leader can go on from there:
//
//   the pods are stopped     they have no running container
//   the log is stored        status.logRef
//   the pods are removed     they and their Secrets are gone
//   the run is deleted       at its TTL, or in delete.ts for a history limit or the etcd budget
//
// marking.ts has a queue of its own, so that a mark is never late behind stored logs.
import { ANNOTATIONS } from "../../api/names.ts";
import { type AnyRun, isRunbookRun } from "../../api/runbookrun.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { isFinal, isUnstored } from "../../api/taskrun-status.ts";
import { at, type Reconciled } from "../../kube/queue.ts";
import { keyOf, type Pod, PODS, SECRETS } from "../../kube/resources.ts";
import { observe } from "../../pod/observe.ts";
import { hasRunningContainer, stopContainers } from "../../pod/stop.ts";
import { identityOf } from "../../pod/turns.ts";
import type { Context } from "../context.ts";
import { writeStatus } from "../status/write.ts";
import { archiveLog } from "./archive.ts";
import { AWAITED_MS, deleteUnlessAwaited, lendsPod } from "./delete.ts";
import { removeLeftoverObjects, removeLeftoverParts } from "./leftovers.ts";
import { expiryOf, finishedAt } from "./retention.ts";

/** A run can end a moment before the kubelet sees its container exit. */
const EXIT_MS = 10_000;
/** Soon, since anyone may delete a finished pod, but not while the run's caller is still reading its result. */
const STORE_LOG_MS = 1000;

/** Looks after the finished runs of tasks and runbooks. */
export class Retirer {
  /** The UIDs of runs whose log was empty or refused, while their pods remain. */
  private readonly withoutLog = new Set<string>();

  constructor(private readonly context: Context) {
    context.watches.runs.listen(
      (now, before) => before && !now && this.withoutLog.delete(before.metadata.uid),
      context.signal,
    );
  }

  async retire(held: AnyRun | undefined): Promise<Reconciled> {
    const { settings, clock } = this.context;
    if (!held || !isFinal(held.status?.phase)) return "done";
    // Someone else's finalizer can keep a deleted run, whose pods must still be stopped.
    let expiry = held.metadata.deletionTimestamp ? Infinity : expiryOf(held, settings.retention);
    if (clock.now() >= expiry) {
      if (await deleteUnlessAwaited(this.context, held)) return "done";
      expiry = clock.now() + AWAITED_MS;
    }
    const run =
      held.status?.observedGeneration === held.metadata.generation ? held : await writeStatus(this.context, held, {});
    if (isRunbookRun(run)) return at(expiry);
    const againAt = Math.min(expiry, await this.retirePods(run, clock.now()));
    await removeLeftoverParts(this.context, run);
    return at(againAt);
  }

  /** Returns when to look again. */
  private async retirePods(held: TaskRun, now: number): Promise<number> {
    const { watches, settings, client } = this.context;
    const [all, secrets] = [watches.podsOf(held), watches.podSecretsOf(held)];
    const hasLog = all.length > 0 || secrets.some(({ metadata }) => metadata.annotations?.[ANNOTATIONS.pod]);
    const pods = all.filter(({ metadata }) => !metadata.deletionTimestamp);
    const quietAt = Math.min(...(await Promise.all(pods.map((pod) => this.quieten(held, pod, now)))));
    const isKept = isUnstored(held.status) || held.metadata.deletionTimestamp;
    const removeAt = isKept ? Infinity : finishedAt(held) + settings.retention.podSeconds * 1000;
    const storeAt = pods.length < all.length ? now : Math.min(removeAt, finishedAt(held) + STORE_LOG_MS);
    if (!isKept && hasLog) {
      if (now < storeAt) return Math.min(quietAt, storeAt);
      await this.storeLog(held);
    }
    // The log needs these for its masks, so they go after it.
    for (const { metadata } of secrets)
      if (!all.some((pod) => pod.metadata.name === metadata.name)) await client.delete(SECRETS, metadata);
    if (pods.length > 0 && now < removeAt) return Math.min(quietAt, removeAt);
    if (lendsPod(held, watches, now)) return Math.min(quietAt, now + STORE_LOG_MS);
    for (const pod of pods) await this.remove(pod);
    if (!hasLog) this.withoutLog.delete(held.metadata.uid);
    return Infinity;
  }

  private async storeLog(run: TaskRun): Promise<void> {
    const { context } = this;
    if (run.status?.logRef || this.withoutLog.has(run.metadata.uid)) return;
    const logRef = await archiveLog(context, run);
    if (!logRef) return void this.withoutLog.add(run.metadata.uid);
    // The run may have been marked meanwhile.
    const latest = context.watches.runs.get(keyOf(run.metadata));
    if (latest?.metadata.uid === run.metadata.uid)
      await removeLeftoverObjects(context, await writeStatus(context, latest, { logRef }));
  }

  /** Nothing of a finished run may go on running, or start late. Returns when to look again. */
  private async quieten(run: TaskRun, pod: Pod, now: number): Promise<number> {
    const started = run.status?.attempts?.some(({ podUid, startedAt }) => podUid === pod.metadata.uid && startedAt);
    const ended = observe(pod, now).is === "ended";
    const isUnused = !started && pod.status?.phase !== "Failed";
    if (isUnused && this.context.watches.holdsEarlierLog(pod)) return now + STORE_LOG_MS;
    if (isUnused) await this.remove(pod);
    else if (!ended && now < finishedAt(run) + EXIT_MS) return finishedAt(run) + EXIT_MS;
    else if (hasRunningContainer(pod)) return stopContainers(this.context.client, pod, now);
    return Infinity;
  }

  /** The pod goes last, since it is what brings us back here after a crash. */
  private async remove(pod: Pod): Promise<void> {
    const { namespace, name } = pod.metadata;
    await this.context.client.delete(SECRETS, { namespace, name });
    await this.context.client.delete(PODS, { namespace, name }, { preconditions: identityOf(pod) });
  }
}
