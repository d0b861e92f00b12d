// A task's built-in calls, such as airplane.sql.query, share reused pods. Those run only our code, for one caller.
import { LABELS } from "../../api/names.ts";
import { isRunbookRun } from "../../api/runbookrun.ts";
import { MOST_RUNS_PER_POD } from "../../api/task.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { isFinal } from "../../api/taskrun-status.ts";
import { at, type NewQueue, type Reconciled } from "../../kube/queue.ts";
import { keyOf, ownedBy, type Pod, TASK_RUNS, uidKeyOf } from "../../kube/resources.ts";
import { turnOf } from "../../pod/turns.ts";
import type { Context } from "../../runs/context.ts";
import { ancestorsOf } from "../../runs/family/lineage.ts";
import type { Watches } from "../../runs/watches.ts";
import type { RunInput } from "../../task/input.ts";
import { kindOf } from "../../task/kind-of.ts";
import type { Line } from "./line.ts";
import { removeUnclaimed } from "./remove.ts";
import { isAlive, isClaimed, poolId, turnedAt } from "./state.ts";
import { createWarmPod, poolTemplate, type PoolTemplate } from "./template.ts";

/** For each kind of call. */
const MOST_PODS = 4;
/** So many calls in a row are taken for a loop. */
const LOOP_TURN = 5;
/** An idle pod takes room in a quota, which the caller's other children may be waiting for. */
const IDLE_MS = 15_000;

/** The active run that made this one through an SDK. */
export function callerOf(watches: Watches, run: TaskRun): TaskRun | undefined {
  const caller = watches.runByUid(ancestorsOf(run).at(-1) ?? "");
  const isCall = run.metadata.labels?.[LABELS.origin] === "sdk";
  return isCall && caller && !isRunbookRun(caller) && !isFinal(caller.status?.phase) ? caller : undefined;
}

/** Starts those pods as calls need them. */
export class CallPods {
  /** How many pods are being created, by pool. */
  private readonly coming = new Map<string, number>();

  constructor(
    private readonly context: Context,
    private readonly line: Line,
  ) {}

  async templateFor(run: TaskRun, task: RunInput["task"]): Promise<PoolTemplate | undefined> {
    const caller = callerOf(this.context.watches, run);
    const { name, kind } = kindOf(task.spec);
    if (!caller || !kind.sdkCall) return undefined;
    const { constraints, podTemplate } = task.spec;
    const spec = { ...task.spec, warm: { size: 1, runsPerPod: MOST_RUNS_PER_POD } };
    // The specs of two calls differ by the arguments given, which the pod does not depend on.
    const identity = [caller.metadata.uid, name, constraints, podTemplate];
    return poolTemplate(this.context, run.metadata.namespace, { ...task, spec }, identity);
  }

  /** Adds a pod unless one is on its way for the run, which has `place` others before it. */
  async grow(run: TaskRun, template: PoolTemplate, place: number): Promise<void> {
    const { watches, clock, settings } = this.context;
    const { namespace } = run.metadata;
    const [caller, pool, now] = [callerOf(watches, run), poolId(namespace, template.key), clock.now()];
    const isDue = (pod: Pod): boolean => !isClaimed(pod) || now < this.line.returnsBy(pod, now);
    const pods = this.line.podsFrom(pool).filter((pod) => isAlive(pod, now) || !isClaimed(pod));
    const coming = this.coming.get(pool) ?? 0;
    const isFull = pods.length + coming >= Math.min(MOST_PODS, settings.limits.warmPods);
    if (!caller || isFull || pods.filter(isDue).length + coming > place) return;
    this.count(pool, 1);
    await createWarmPod(this.context, namespace, ownedBy(TASK_RUNS, caller.metadata), template).finally(() =>
      this.count(pool, -1),
    );
  }

  /** In a loop of calls, a second pod can load its code while this one works. The calls do without it if it is refused. */
  addSpare(run: TaskRun, template: PoolTemplate, claimed: Pod): void {
    if (turnOf(claimed) === LOOP_TURN) this.grow(run, template, 0).catch(() => undefined);
  }

  private count(pool: string, change: number): void {
    const count = (this.coming.get(pool) ?? 0) + change;
    if (count === 0) this.coming.delete(pool);
    else this.coming.set(pool, count);
  }
}

/** Removes each such pod once its caller has ended, or has not needed it for a while. */
export function removeIdleCallPods(context: Context, queue: NewQueue): void {
  const { watches, signal } = context;
  const pods = queue("call-pods", 8, (key) => removeIfIdle(context, watches.pods.get(key)));
  const idleFor = watches.pods.index(ownerOf, signal);
  watches.pods.listen((now) => now && ownerOf(now) && pods.add(keyOf(now.metadata)), signal);
  watches.runs.listen((now) => {
    const ended = now && isFinal(now.status?.phase) ? idleFor(uidKeyOf(now.metadata)) : [];
    for (const { metadata } of ended) pods.add(keyOf(metadata));
  }, signal);
}

/** The caller of an idle pod, as NAMESPACE/UID. */
function ownerOf(pod: Pod): string | undefined {
  const owner = pod.metadata.ownerReferences?.find(({ kind }) => kind === TASK_RUNS.kind);
  return owner && !isClaimed(pod) ? uidKeyOf({ ...pod.metadata, uid: owner.uid }) : undefined;
}

async function removeIfIdle(context: Context, pod: Pod | undefined): Promise<Reconciled> {
  const owner = pod && ownerOf(pod);
  if (!pod || !owner || pod.metadata.deletionTimestamp) return "done";
  const idleAt = (turnedAt(pod) || Date.parse(pod.metadata.creationTimestamp)) + IDLE_MS;
  if (context.watches.isActiveRun(owner) && context.clock.now() < idleAt) return { againAt: idleAt };
  return at(await removeUnclaimed(context, pod));
}
