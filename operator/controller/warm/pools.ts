import { messageOf } from "../../api/errors.ts";
import { LABELS } from "../../api/names.ts";
import type { Task } from "../../api/task.ts";
import { after } from "../../kube/clock.ts";
import { at, type Reconciled } from "../../kube/queue.ts";
import { keyOf, ownedBy, type Pod, PODS, TASKS } from "../../kube/resources.ts";
import { listAll } from "../../kube/scan.ts";
import { observe } from "../../pod/observe.ts";
import { turnOf } from "../../pod/turns.ts";
import type { Context } from "../../runs/context.ts";
import type { TaskSources } from "../../runs/gates/definition.ts";
import type { Line } from "./line.ts";
import { planPool } from "./plan.ts";
import { removeUnclaimed } from "./remove.ts";
import { isAlive, isClaimed, poolId, poolOf } from "./state.ts";
import { createWarmPod, poolTemplate, type PoolTemplate } from "./template.ts";

/** A pod's start would take CPU from the run that has just left the pool, and most such runs are over by then. */
const REFILL_DELAY_MS = 200;
const WARNING_MS = 5 * 60_000;

/** Keeps each Task's warm pods at the number that it asks for, and made from what it now is. */
export class Pools {
  private readonly podsOf: (key: string) => Pod[];
  /** The Tasks that have had a warning lately. */
  private readonly warned = new Set<string>();
  private readonly due = new Set<string>();

  constructor(
    private readonly context: Context,
    private readonly tasks: TaskSources,
    private readonly line: Line,
  ) {
    this.podsOf = context.watches.pods.index(poolOf, context.signal);
  }

  watch(wake: (key: string) => void): void {
    const { watches, signal } = this.context;
    const warmIn = watches.tasks.index(({ metadata, spec }) => (spec.warm ? metadata.namespace : undefined), signal);
    watches.tasks.listen((now, before) => {
      for (const task of [now, before]) if (task?.spec.warm) wake(keyOf(task.metadata));
    }, signal);
    watches.pods.listen((now, before) => {
      const [is, was] = [now && poolOf(now), before && poolOf(before)];
      const pod = now ?? before;
      if (pod && turnOf(pod)) this.wakeLater(pod, wake);
      else if (is) wake(is);
      else if (was) after(this.context.clock, REFILL_DELAY_MS, () => wake(was));
    }, signal);
    for (const configs of [watches.configSecrets, watches.configMaps]) {
      configs.listen((now, before) => {
        for (const task of warmIn((now ?? before)?.metadata.namespace ?? "")) wake(keyOf(task.metadata));
      }, signal);
    }
  }

  /** A reused pod changes hands many times a second, so those changes are looked at together. */
  private wakeLater({ metadata: { namespace, labels } }: Pod, wake: (key: string) => void): void {
    const slug = `${namespace}/${labels?.[LABELS.task]}`;
    if (this.due.has(slug)) return;
    this.due.add(slug);
    after(this.context.clock, REFILL_DELAY_MS, () => {
      this.due.delete(slug);
      for (const { metadata } of this.context.watches.tasksBySlug(slug)) wake(keyOf(metadata));
    });
  }

  async reconcile(key: string): Promise<Reconciled> {
    const { client, watches, settings } = this.context;
    const task = watches.tasks.get(key);
    // The garbage collector removes a deleted Task's pods.
    if (!task || task.metadata.deletionTimestamp) return "done";
    const template = await this.templateOf(task);
    const size = Math.min(task.spec.warm?.size ?? 0, settings.limits.warmPods);
    const lent = new Set<string>();
    const planFor = (pods: Pod[]): ReturnType<typeof planPool> => {
      for (const { metadata } of this.lentBy(task, template)) lent.add(metadata.uid);
      const wanted = template && { key: template.key, size: Math.max(0, size - lent.size) };
      const unclaimed = pods.filter(({ metadata }) => !lent.has(metadata.uid));
      return planPool(unclaimed, wanted, this.context.clock.now(), settings.limits);
    };

    let plan = planFor(this.podsOf(key));
    if (plan.create > 0) {
      // The cache may not have the pods that we made a moment ago.
      const pods = await listAll(client, PODS, { namespace: task.metadata.namespace, labelSelector: LABELS.pool });
      plan = planFor(pods.filter((pod) => poolOf(pod) === key));
    }
    for (const pod of plan.failed)
      this.warn(task, `The warm pod ${pod.metadata.name} ${troubleOf(pod, this.context.clock.now())}`);
    let { againAt } = plan;
    for (const pod of plan.remove) againAt = Math.min(againAt, await removeUnclaimed(this.context, pod));
    for (let made = 0; template && made < plan.create; made++) await this.create(task, template);
    return at(againAt);
  }

  /** The reused pods that serve a run, and may come back. */
  private lentBy({ metadata }: Task, template: PoolTemplate | undefined): Pod[] {
    if (!template) return [];
    const now = this.context.clock.now();
    const mayComeBack = (pod: Pod): boolean => (turnOf(pod) ?? Infinity) < template.runs && isAlive(pod, now);
    return this.line
      .podsFrom(poolId(metadata.namespace, template.key))
      .filter((pod) => isClaimed(pod) && mayComeBack(pod));
  }

  private async templateOf(task: Task): Promise<PoolTemplate | undefined> {
    const { name, namespace } = task.metadata;
    const inspection = task.spec.warm && (await this.tasks.inspector.task(task));
    return inspection?.ok ? poolTemplate(this.context, namespace, { ...inspection.task, name }) : undefined;
  }

  private async create(task: Task, template: PoolTemplate): Promise<void> {
    const { namespace } = task.metadata;
    try {
      if (template.plan.codePath !== undefined) await this.tasks.versions.saveCode(namespace, template.task);
      await createWarmPod(this.context, namespace, ownedBy(TASKS, task.metadata), template);
    } catch (error) {
      this.warn(task, `A warm pod could not be created: ${messageOf(error)}`);
      throw error;
    }
  }

  private warn(task: Task, message: string): void {
    const { uid } = task.metadata;
    if (this.warned.has(uid)) return;
    this.warned.add(uid);
    after(this.context.clock, WARNING_MS, () => this.warned.delete(uid));
    this.context.events.record(TASKS, task, { type: "Warning", reason: "WarmPodFailed", message });
  }
}

function troubleOf(pod: Pod, now: number): string {
  const state = observe(pod, now);
  if (state.is === "running")
    return "has not reached the operator. Its log may say why, or a NetworkPolicy may block it.";
  return state.is === "ended" ? `ended with no run. ${state.ending.message}` : `has not started. ${state.message}`;
}
