import { messageOf } from "../../api/errors.ts";
import { ANNOTATIONS, LABELS } from "../../api/names.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import type { Attempt } from "../../api/taskrun-status.ts";
import { isRejection } from "../../kube/errors.ts";
import type { Reconciled } from "../../kube/queue.ts";
import type { RateBudget } from "../../kube/rate-budget.ts";
import { keyOf, type Name, type Pod, PODS } from "../../kube/resources.ts";
import { closedEarly, withClosing } from "../../pod/closed.ts";
import { EarlyLog } from "../../pod/log/early.ts";
import type { Reading } from "../../pod/log/reading.ts";
import { nodeClockAhead, withTrueTimes } from "../../pod/node-clock.ts";
import {
  type Ending,
  isScheduled,
  lost,
  observe,
  type PodState,
  splicesStreams,
  startNoticedAt,
} from "../../pod/observe.ts";
import { evictionDoubtUntil, findEviction } from "../../pod/storage-eviction.ts";
import { findMissingVolume } from "../../pod/volumes.ts";
import { Capture } from "../../runs/capture.ts";
import type { Context } from "../../runs/context.ts";
import { type Delivery, deliveryOf } from "../../runs/delivery.ts";
import type { Change } from "../../runs/status/change.ts";
import { StoreRefusal } from "../../store/store.ts";
import { type Budgets, Progress } from "./capture/progress.ts";
import { placeDelivered, placeOutput, unplacedOutput } from "./capture/result.ts";

/** A pod that takes longer than this to start is looked into, and its UID recorded. */
export const SLOW_START_MS = 4000;

/** What the leader keeps in memory about one open attempt. A new leader rebuilds it from the status and the pod. */
export class Tracker {
  readonly podName: Name;
  /** The pod as last seen, which outlives the pod. */
  pod: Pod | undefined;
  podExists = false;
  startedAt: number | undefined;
  /** Whether we have made the pod and the watch has yet to show it. */
  private awaitsWatch = false;
  /** Kept once it is known, since the proof of a clock that is ahead goes stale. */
  private nodeAhead = 0;
  private ended: PodState | undefined;
  /** Set if only an event can tell whether the task ended by itself. */
  private doubt: { pod: Pod; finishedAt: number; until: number } | undefined;
  private earlyLog: EarlyLog | undefined;
  private captured: { capture: Capture; progress: Progress } | undefined;
  private output: Change | undefined;
  private delivery: Delivery | undefined;
  private outputFitsStatus = true;
  private storeFailingSince: number | undefined;

  constructor(
    private readonly context: Context,
    private readonly budgets: Budgets,
    private readonly opened: { run: TaskRun; attempt: Attempt; wake: () => void },
  ) {
    const { run, attempt } = opened;
    this.podName = { namespace: run.metadata.namespace, name: attempt.podName };
    this.startedAt = attempt.startedAt === undefined ? undefined : Date.parse(attempt.startedAt);
  }

  get podUid(): string | undefined {
    return this.opened.attempt.podUid ?? this.pod?.metadata.uid;
  }

  created(pod: Pod): void {
    this.pod = pod;
    this.awaitsWatch = true;
  }

  /** The pod's state, or undefined if the attempt has never had a pod. */
  async look(now: number): Promise<PodState | undefined> {
    await this.findPod(now);
    if (this.podUid === undefined) return undefined;
    // What happens to a pod after its container has ended does not change how it ended.
    if (this.ended) return this.ended;
    const seen = this.observe(now);
    if (seen && seen.is !== "waiting") this.startedAt ??= seen.startedAt;
    if (this.pod && seen?.is === "ended") return this.noteEnd(this.pod, seen, now);
    if (!this.pod || !this.podExists) return { is: "ended", ending: lost(this.pod) };
    const starting = seen?.is === "waiting" && seen.reason === "Starting";
    const missing = starting && this.isSlow(now) && (await findMissingVolume(this.context.client, this.pod));
    return missing ? { is: "waiting", ...missing } : seen;
  }

  /** From when on the pod counts as slow to start. */
  get slowAt(): number {
    return this.pod ? Date.parse(this.pod.metadata.creationTimestamp) + SLOW_START_MS : Infinity;
  }

  isSlow(now: number): boolean {
    return now > this.slowAt;
  }

  /** Asks early for the log of a pod that has yet to be reported as started. A launcher proves its own. */
  awaitLog(budget: RateBudget): void {
    const { client, signal, clock } = this.context;
    if (this.nonce || this.captured || !this.pod || !isScheduled(this.pod)) return;
    this.earlyLog ??= new EarlyLog(client, { pod: this.podName, budget, signal, clock });
  }

  /** Begins to read the log, if that has not begun. Returns when its output may first be written. */
  follow(run: TaskRun): number {
    return this.capture(run).progress.firstAt;
  }

  writeProgress(run: TaskRun, now: number, state?: Change): Promise<Reconciled> {
    return this.capture(run).progress.write(run, now, state);
  }

  /** The attempt's final output. Undefined while the log is still being read; the run is woken when it has been. */
  async finalOutput(run: TaskRun, finishedAt: number, now: number): Promise<Change | undefined> {
    if (this.startedAt === undefined) return {};
    const { capture } = this.capture(run);
    capture.finish(finishedAt);
    if (!capture.end) return undefined;
    try {
      this.delivery ??= await this.findDelivery(capture.reading);
      if (!this.delivery && capture.reading.isBehind) return void capture.catchUp();
      // It may have begun to read the log afresh meanwhile.
      if (!capture.end) return undefined;
      const end = { ...capture.end, spliced: this.pod && splicesStreams(this.pod) };
      return (this.output ??= this.delivery
        ? await placeDelivered(this.context, run, capture.reading, this.delivery, this.outputFitsStatus)
        : await placeOutput(this.context, run, capture.reading, end, this.outputFitsStatus));
    } catch (error) {
      this.storeFailingSince ??= now;
      const waitedEnough = now - this.storeFailingSince > this.context.settings.limits.stuckSeconds * 1000;
      if (error instanceof StoreRefusal || waitedEnough) return unplacedOutput(run, capture.reading, messageOf(error));
      throw error;
    }
  }

  /** Whether the launcher waits for another run, and this one's output is proved. */
  get isReusable(): boolean {
    const { closed, matchesClosing } = this.captured?.capture.reading ?? {};
    return Boolean(closed?.record.again && matchesClosing);
  }

  /** The ending, with what the launcher and the pod's events have to add. Undefined while an event may be on its way. */
  async explain(ending: Ending, now: number): Promise<Ending | undefined> {
    const record = this.captured?.capture.reading.closed?.record;
    const doubt = ending.reason === "Completed" && (!record || record.stopped) ? this.doubt : undefined;
    const eviction = doubt && (await findEviction(this.context.client, doubt.pod, doubt.finishedAt + this.nodeAhead));
    if (doubt && !eviction && now < doubt.until) return undefined;
    return withClosing({ ...ending, ...eviction }, record);
  }

  /** Call it once the final output has been written. Retiring the run finds what this misses. */
  async freeDelivery(): Promise<void> {
    const { delivery, output, podName } = this;
    if (delivery && !output?.outputRef) await this.context.store.remove(podName.namespace, delivery.outputRef);
  }

  /** A large spec can leave no room for the output in the same object. Then the store gets it. */
  writeFailed(error: unknown): void {
    if (isRejection(error) && !this.output?.outputRef) [this.output, this.outputFitsStatus] = [undefined, false];
  }

  close(): void {
    this.earlyLog?.close();
    this.captured?.capture.close();
  }

  private noteEnd(pod: Pod, ended: PodState & { is: "ended" }, now: number): PodState {
    const until = evictionDoubtUntil(pod, ended, now);
    if (until !== undefined) this.doubt = { pod, finishedAt: ended.finishedAt ?? Infinity, until };
    return (this.ended = ended);
  }

  private observe(now: number): PodState | undefined {
    const closed = this.captured?.capture.reading.closed;
    const seen = closedEarly(
      this.pod && observe(this.pod, now),
      closed && { ...closed, at: closed.at - this.nodeAhead },
    );
    // A warm pod's container started long before the attempt did, and the timeout counts from the later.
    const startedAt = this.opened.attempt.warm ? this.startedAt : undefined;
    return seen?.is === "running" && startedAt ? { ...seen, startedAt } : seen;
  }

  private async findPod(now: number): Promise<void> {
    const { client, watches } = this.context;
    const isOurs = (pod: Pod | undefined): pod is Pod =>
      pod?.metadata.labels?.[LABELS.runUid] === this.opened.run.metadata.uid;
    const watched = [watches.pods.get(keyOf(this.podName))].find(isOurs);
    if (watched || this.isSlow(now)) this.awaitsWatch = false;
    // The cache can lag, so only the API server can say that there is no pod.
    const pod = watched ?? (this.awaitsWatch ? this.pod : await client.get(PODS, this.podName));
    this.podExists = isOurs(pod) && pod.metadata.uid === (this.podUid ?? pod.metadata.uid);
    if (!pod || !this.podExists) return;
    this.nodeAhead ||= nodeClockAhead(pod, now);
    this.pod = withTrueTimes(pod, this.nodeAhead);
  }

  private get nonce(): string | undefined {
    return this.pod?.metadata.annotations?.[ANNOTATIONS.nonce];
  }

  private async findDelivery({ closed, matchesClosing }: Reading): Promise<Delivery | undefined> {
    if (!this.nonce) return undefined;
    // The cache may be a moment behind the log, which matters only when the log will not do.
    const fresh = matchesClosing ? undefined : await this.context.client.get(PODS, this.podName);
    const delivery = deliveryOf(fresh?.metadata.uid === this.podUid ? fresh : this.pod);
    return !closed || closed.record.sha256 === delivery?.sha256 ? delivery : undefined;
  }

  private capture(run: TaskRun): { capture: Capture; progress: Progress } {
    if (!this.captured) {
      const capture = new Capture(this.context, {
        run,
        pod: this.podName,
        turn: this.opened.attempt.turn,
        startedAt: this.startedAt ?? 0,
        noticedAt: this.pod && startNoticedAt(this.pod),
        nodeAhead: this.nodeAhead,
        early: this.earlyLog?.take(),
        nonce: this.nonce,
        memory: this.context.totals.outputs,
        disk: this.context.totals.disk,
        shortLogs: this.context.shortLogs,
        wake: this.opened.wake,
      });
      this.captured = { capture, progress: new Progress(this.context, capture, this.budgets) };
    }
    return this.captured;
  }
}
