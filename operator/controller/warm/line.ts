import { LABELS } from "../../api/names.ts";
import { isFinal } from "../../api/taskrun-status.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { type Pod, uidKeyOf } from "../../kube/resources.ts";
import type { Context } from "../../runs/context.ts";
import type { Verdict, Wait } from "../../runs/gates/verdict.ts";
import type { Waits } from "../../runs/gates/waits.ts";
import { finishedAt } from "../../runs/retire/retention.ts";
import { isAlive, isClaimed, isStarting, isWaiting, originOf, turnedAt } from "./state.ts";

/** A pool whose pods stay out for longer than this is busy with long runs, and a new pod is quicker. */
const TURN_MS = 2000;
const START_MS = 10_000;
/** A pod goes back just after its run's result is written, and the next call may come in between. */
const RETURN_MS = 5000;
/** Starting pods slows the node, and so the pool's turns. With no bound, one slow moment would send the whole line to new pods. */
const MOST_STARTING = 4;

export function waitingForPod({ spec }: TaskRun): { phase: "Pending"; reason: "WaitingForPod"; message: string } {
  const message = spec.taskRef
    ? "The run waits its turn for one of the task's reused pods. Raise warm.size for more at once."
    : "The call waits its turn for one of the pods that its caller's built-in calls share.";
  return { phase: "Pending", reason: "WaitingForPod", message };
}

/** The runs that wait for the pods of reused pools, in order. A new leader forms the lines again from the gates. */
export class Line {
  readonly podsFrom: (pool: string) => Pod[];
  /** Runs' UIDs by pool, and the other way round. */
  private readonly lines = new Map<string, Set<string>>();
  private readonly poolOf = new Map<string, string>();
  private readonly waitsHere = new Set<string>();
  /** The pools of the runs that have left a line for a new pod, until that has started. */
  private readonly starting = new Map<string, string>();

  constructor(
    private readonly context: Context,
    private readonly waits: Waits,
  ) {
    const { watches, signal } = context;
    this.podsFrom = watches.pods.index(originOf, signal);
    watches.pods.listen((now) => now && !isClaimed(now) && this.call(originOf(now) ?? ""), signal);
    watches.runs.listen((now, before) => {
      if (!before) return;
      const { uid } = before.metadata;
      if (!now || isFinal(now.status?.phase)) this.leave(uid);
      const pool = this.starting.get(uid);
      if (pool === undefined || now?.status?.reason === "Starting") return;
      this.starting.delete(uid);
      this.call(pool);
    }, signal);
  }

  /** A run keeps its place only if the gates bring it back here, or else it would hold up the rest. */
  async during<Found extends Verdict>({ metadata: { uid } }: TaskRun, gates: () => Promise<Found>): Promise<Found> {
    try {
      return await gates();
    } finally {
      if (!this.waitsHere.delete(uid)) this.leave(uid);
    }
  }

  /** Puts the run in line, unless it is there, and returns how many are before it, up to `most`. */
  join({ metadata: { uid } }: TaskRun, pool: string, most: number): number {
    if (this.poolOf.get(uid) !== pool) this.leave(uid);
    this.poolOf.set(uid, pool);
    this.lines.set(pool, (this.lines.get(pool) ?? new Set<string>()).add(uid));
    const place = this.first(pool, most).indexOf(uid);
    return place < 0 ? most : place;
  }

  /** Undefined when the run should have a new pod. Only the first can, and it calls the next when it leaves. */
  wait({ metadata: { uid } }: TaskRun, pool: string): Wait | undefined {
    const now = this.context.clock.now();
    const until = Math.max(0, ...this.podsFrom(pool).map((pod) => this.patienceFor(pod, now)));
    const mayLeave =
      this.first(pool, 1)[0] === uid &&
      [...this.starting.values()].filter((one) => one === pool).length < MOST_STARTING;
    if (mayLeave && now >= until) return void this.starting.set(uid, pool);
    this.waitsHere.add(uid);
    return { is: "wait", for: [`turn ${uid}`], ...(mayLeave && { until }) };
  }

  /** Those that came back first have had longest to load the code again. */
  free(pool: string): Pod[] {
    const now = this.context.clock.now();
    const pods = this.podsFrom(pool).filter((pod) => !isClaimed(pod) && isWaiting(pod, now));
    return pods.sort((a, b) => turnedAt(a) - turnedAt(b));
  }

  /** When a claimed pod whose run has succeeded should be back at the latest, and otherwise 0. */
  returnsBy(pod: Pod, now: number): number {
    const { namespace, labels } = pod.metadata;
    const run = this.context.watches.runByUid(uidKeyOf({ namespace, uid: labels?.[LABELS.runUid] }));
    return run?.status?.phase === "Succeeded" && isAlive(pod, now) ? finishedAt(run) + RETURN_MS : 0;
  }

  /** Until when it is worth waiting for a pod, if nothing more happens to it. */
  private patienceFor(pod: Pod, now: number): number {
    if (isStarting(pod, now)) return Date.parse(pod.metadata.creationTimestamp) + START_MS;
    // Its claim has just failed, so the cache is about to hear of a change.
    if (!isClaimed(pod) && isWaiting(pod, now)) return now + TURN_MS;
    return Math.max(turnedAt(pod) + TURN_MS, this.returnsBy(pod, now));
  }

  private leave(uid: string): void {
    const pool = this.poolOf.get(uid);
    if (pool === undefined) return;
    this.poolOf.delete(uid);
    this.lines.get(pool)?.delete(uid);
    if (this.lines.get(pool)?.size === 0) this.lines.delete(pool);
    else this.call(pool);
  }

  private call(pool: string): void {
    if (!this.lines.has(pool)) return;
    for (const uid of this.first(pool, Math.max(1, this.free(pool).length))) this.waits.wake(`turn ${uid}`);
  }

  private first(pool: string, count: number): string[] {
    const found: string[] = [];
    for (const uid of this.lines.get(pool) ?? []) if (found.push(uid) >= count) break;
    return found;
  }
}
