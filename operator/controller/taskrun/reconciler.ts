import { messageOf } from "../../api/errors.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { isFinal, openAttempt } from "../../api/taskrun-status.ts";
import { at, type Reconciled, sooner } from "../../kube/queue.ts";
import { budgetsByNamespace, RateBudget } from "../../kube/rate-budget.ts";
import { keyOf, PODS } from "../../kube/resources.ts";
import { type Ending, sentence } from "../../pod/observe.ts";
import { hasRunningContainer, stopContainers, stopUnreported } from "../../pod/stop.ts";
import type { Context } from "../../runs/context.ts";
import { stopIfRestored } from "../../runs/gates/restored.ts";
import { type Change, finished } from "../../runs/status/change.ts";
import { writeStatus } from "../../runs/status/write.ts";
import { giveBack } from "../warm/give-back.ts";
import type { Budgets } from "./capture/progress.ts";
import { attemptEnded, attemptRunning, attemptStopping, attemptWaiting } from "./changes.ts";
import { decide, runningDueAt, type Step } from "./decide.ts";
import type { Starter } from "./start.ts";
import { SLOW_START_MS, Tracker } from "./tracker.ts";

/** Pods can wait for minutes, in any number, and each ask for a log is a request to a kubelet. */
const LOG_ASKS_PER_SECOND = 20;
const EVENT_ASK_MS = 2000;
const NAMESPACE_SHARE_OF_WRITES = 0.8;

/** Takes a run from its creation to a final phase. `decide` chooses each step, and this carries it out. */
export class RunReconciler {
  private readonly trackers = new Map<string, Tracker>();
  private readonly budgets: Budgets;
  private readonly logAsks = new RateBudget(LOG_ASKS_PER_SECOND);

  constructor(
    private readonly context: Context,
    private readonly starter: Starter,
    private readonly wake: (key: string) => void,
  ) {
    const { progressWritesPerSecond, liveOutputBytes } = context.settings.limits;
    this.budgets = {
      writes: new RateBudget(progressWritesPerSecond),
      writesIn: budgetsByNamespace(progressWritesPerSecond * NAMESPACE_SHARE_OF_WRITES),
      checkpointBytes: new RateBudget(progressWritesPerSecond * liveOutputBytes),
    };
  }

  async reconcile(key: string): Promise<Reconciled> {
    const run = this.context.watches.runs.get(key);
    const tracker = this.track(key, run);
    if (!run || isFinal(run.status?.phase)) return "done";
    const restored = await stopIfRestored(this.context, run);
    if (restored) return restored;
    const now = this.context.clock.now();
    const step = decide(run, await tracker?.look(now), now, this.context.settings.limits);
    if (step.do === "finish") return this.write(run, finished(step.ending));
    if (step.do === "rest") return this.write(run, {}, step.until);
    if (step.do === "start" || !tracker) return this.start(key, run);
    return this.advance(run, step, tracker, now);
  }

  private async advance(
    run: TaskRun,
    step: Exclude<Step, { do: "finish" | "rest" | "start" }>,
    tracker: Tracker,
    now: number,
  ): Promise<Reconciled> {
    switch (step.do) {
      case "await": {
        tracker.awaitLog(this.logAsks);
        // A pod that starts promptly is not worth a write of its own.
        const quiet = !tracker.isSlow(now) && step.waiting.reason === run.status?.reason;
        const change = quiet ? {} : attemptWaiting(run, step.waiting, tracker.podUid, now);
        return this.write(run, change, Math.min(step.until, now + SLOW_START_MS));
      }
      case "watch": {
        // Before any write, since the sooner the log is followed, the more is known of its beginning.
        const dueAt = runningDueAt(run, tracker.follow(run), tracker.slowAt);
        if (now < dueAt) return { againAt: Math.min(dueAt, step.until) };
        const running = attemptRunning(run, tracker.podUid, step.startedAt);
        return sooner(await tracker.writeProgress(run, now, running), step.until);
      }
      case "decideToStop":
        return this.write(run, attemptStopping(run, step.ending, tracker.podUid, now));
      case "stop":
        return this.stop(await writeStatus(this.context, run, {}), tracker, step.until, now);
      case "endAttempt":
        return this.endAttempt(run, tracker, step.ending, step.finishedAt ?? now, now);
    }
  }

  private async start(key: string, run: TaskRun): Promise<Reconciled> {
    const { result, pod } = await this.starter.start(run, () => this.wake(key));
    // If the pod is deleted before we next look, we must still know that it existed.
    const tracker = this.track(key, this.context.watches.runs.get(key));
    if (pod && tracker?.podName.name === pod.metadata.name) tracker.created(pod);
    return result;
  }

  private async stop(run: TaskRun, tracker: Tracker, until: number, now: number): Promise<Reconciled> {
    const { client } = this.context;
    if (!tracker.pod) return { againAt: until };
    if (tracker.startedAt === undefined)
      return at(Math.min(until, await stopUnreported(this.context, tracker.pod, now)));
    const stopAt = await stopContainers(client, tracker.pod, now);
    return sooner(await tracker.writeProgress(run, now), Math.min(until, stopAt));
  }

  private async endAttempt(
    run: TaskRun,
    tracker: Tracker,
    ending: Ending,
    endedAt: number,
    now: number,
  ): Promise<Reconciled> {
    const output = await tracker.finalOutput(run, endedAt, now).catch(async (error: unknown) => {
      const message = `The task has ended, but its output cannot be stored yet: ${sentence(messageOf(error))}`;
      if (run.status?.reason !== "StoringOutput")
        await writeStatus(this.context, run, { phase: "Running", reason: "StoringOutput", message });
      throw error;
    });
    if (!output) return "done";
    const explained = await tracker.explain(ending, now);
    if (!explained) return { againAt: now + EVENT_ASK_MS };
    // The container's time is cut to the second, and ours is late if we were down.
    const facts = { podUid: tracker.podUid, startedAt: tracker.startedAt, finishedAt: Math.min(now, endedAt + 999) };
    const change = { ...output, ...attemptEnded(run, explained, facts) };
    const clearAt = isFinal(change.phase) ? Infinity : await this.clearForRetry(tracker, now);
    if (clearAt !== Infinity) return { againAt: clearAt };
    const ended = await writeStatus(this.context, run, change).catch((error: unknown) => {
      tracker.writeFailed(error);
      throw error;
    });
    if (tracker.isReusable) await giveBack(this.context, ended, tracker.podName);
    await tracker.freeDelivery();
    return "done";
  }

  /** A failed attempt's sidecars must not run beside the next attempt, nor its container start late. Returns when to try again. */
  private async clearForRetry({ pod, podExists, startedAt }: Tracker, now: number): Promise<number> {
    if (!pod || !podExists) return Infinity;
    if (hasRunningContainer(pod)) return stopContainers(this.context.client, pod, now);
    if (startedAt === undefined && pod.status?.phase === "Pending")
      await this.context.client.delete(PODS, pod.metadata);
    return Infinity;
  }

  private async write(run: TaskRun, change: Change, againAt?: number): Promise<Reconciled> {
    await writeStatus(this.context, run, change);
    return againAt === undefined ? "done" : { againAt };
  }

  /** The tracker of the run's open attempt. Any other that was kept under this key is closed. */
  private track(key: string, run: TaskRun | undefined): Tracker | undefined {
    const attempt = run && !isFinal(run.status?.phase) ? openAttempt(run.status) : undefined;
    const held = this.trackers.get(key);
    if (held && held.podName.name === attempt?.podName) return held;
    held?.close();
    this.trackers.delete(key);
    if (!run || !attempt) return undefined;
    const tracker = new Tracker(this.context, this.budgets, {
      run,
      attempt,
      wake: () => this.wake(keyOf(run.metadata)),
    });
    this.trackers.set(key, tracker);
    return tracker;
  }
}
