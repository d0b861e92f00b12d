// Makes one run for each event that a subscription is owed. The run is named after the event, and the event's note is
// taken away only once the run exists, so a crash at any point neither loses nor doubles it.
import { LRUCache } from "lru-cache";
import { LABELS } from "../../api/names.ts";
import { childName } from "../../api/naming.ts";
import { slugOf, type Task } from "../../api/task.ts";
import type { Subscription, SubscriptionState } from "../../api/triggers.ts";
import { iso } from "../../kube/clock.ts";
import { isRejection } from "../../kube/errors.ts";
import type { NewQueue, Reconciled } from "../../kube/queue.ts";
import { keyOf, TASKS } from "../../kube/resources.ts";
import type { Result } from "../../params/result.ts";
import { sentence } from "../../pod/observe.ts";
import type { Context } from "../../runs/context.ts";
import { refOf } from "../../runs/definitions/of-run.ts";
import { updateCounts } from "../../runs/events/trigger-status.ts";
import { createRun, valuesFor } from "../../runs/submit.ts";
import { memoryOf, whileChecking } from "../../runs/totals.ts";
import { triggerSlugProblem } from "../../task/schedule.ts";
import { planTrigger, type TriggerPlan } from "../../task/triggers/plan.ts";
import { eventScope } from "./event-scope.ts";
import { type Debt, watchDebts } from "./owed.ts";
import { messageOf } from "../../api/errors.ts";

const MINUTE_MS = 60_000;
/** The most events that one write counts as left out, since the status must hold their ids. */
const BATCH = 100;

/** What a subscription has done lately. A new leader starts afresh, which at worst lets one more minute's runs through. */
interface Pace {
  started: number[];
  /** The ids of events that have passed the condition, and wait for their turn. */
  waiting: Set<string>;
}

export function controlSubscriptions(context: Context, queue: NewQueue): void {
  const paces = new LRUCache<string, Pace>({ max: 10_000 });
  const due = queue("subscriptions", 8, async (key) => {
    const debts = debtsOf(key);
    if (debts.length === 0) return "done";
    const [namespace = "", name = "", slug = ""] = key.split("/");
    const cached = context.watches.tasks.get(keyOf({ namespace, name }));
    // The leader that noted the event may have heard of the subscription before our cache has.
    const task = cached?.spec.subscriptions?.[slug] ? cached : await context.client.get(TASKS, { namespace, name });
    const subscription = task?.spec.subscriptions?.[slug];
    if (!task || !subscription) {
      for (const debt of debts) await debt.settle();
      return "done";
    }
    const pace = paces.get(key) ?? { started: [], waiting: new Set() };
    paces.set(key, pace);
    return new Subscriber(context, task, slug, subscription, pace).pay(debts);
  });
  const debtsOf = watchDebts(context, (key) => due.add(key));
}

class Subscriber {
  constructor(
    private readonly context: Context,
    private readonly task: Task,
    private readonly slug: string,
    private readonly subscription: Subscription,
    private readonly pace: Pace,
  ) {}

  /** In a storm it is the oldest that are left out, so that a later run can always say how many were. */
  async pay(debts: Debt[]): Promise<Reconciled> {
    const { pace, context } = this;
    const most = context.settings.limits.eventsPerMinute;
    const { counted = [] } = this.state;
    const waiting: Debt[] = [];
    // These come first, since the next count replaces the ids by which they are known.
    const isCounted = ({ event }: Debt): boolean => counted.includes(event.id);
    for (const debt of debts.filter(isCounted)) await debt.settle();
    for (const debt of debts.filter((one) => !isCounted(one))) {
      pace.started = pace.started.filter((time) => context.clock.now() - time < MINUTE_MS);
      if ((await this.handle(debt, pace.started.length < most)) === "waits") waiting.push(debt);
      else await debt.settle();
    }
    pace.waiting = new Set(waiting.map(({ event }) => event.id));
    while (waiting.length > most) await this.leaveOut(waiting.splice(0, Math.min(BATCH, waiting.length - most)));
    return waiting.length > 0 ? { againAt: (pace.started[0] ?? 0) + MINUTE_MS } : "done";
  }

  private async handle(debt: Debt, hasRoom: boolean): Promise<"waits" | "done"> {
    const { id } = debt.event;
    const { leftOut = 0, told = 0 } = this.state;
    if (!hasRoom && this.pace.waiting.has(id)) return "waits";
    const plan = await this.plan(debt, leftOut - told);
    if (!plan.ok) return this.refuse(debt, plan.problem);
    if (!plan.value) return "done";
    const exists = this.context.watches.runs.get(keyOf({ ...this.task.metadata, name: this.runName(id) }));
    if (!hasRoom && !exists) return "waits";
    try {
      await this.start(id, plan.value);
    } catch (error) {
      if (isRejection(error)) return this.refuse(debt, `Kubernetes refused the run: ${error.message}`);
      const message = `The subscription ${this.slug} cannot make its run yet, and keeps trying: ${sentence(messageOf(error))}`;
      this.warn("SubscriptionDelayed", message);
      throw error;
    }
    if (exists) return "done";
    this.pace.started.push(this.context.clock.now());
    if (leftOut > told) await this.update(() => ({ told: leftOut }));
    return "done";
  }

  private async plan(debt: Debt, leftOut: number): Promise<Result<TriggerPlan | undefined>> {
    const { context, task } = this;
    const { namespace } = task.metadata;
    const badSlug = triggerSlugProblem("subscription", this.slug);
    if (badSlug) return { ok: false, problem: badSlug };
    const subject = await debt.read();
    if (!subject) return { ok: true, value: undefined };
    const event = eventScope(context, debt.event, subject, leftOut);
    const sandbox = context.sandbox.for(namespace, context.settings.limits);
    return whileChecking(context, namespace, memoryOf(event), () =>
      planTrigger(this.subscription, task.spec.parameters ?? [], { event }, sandbox),
    );
  }

  private async start(id: string, { values }: TriggerPlan): Promise<void> {
    const { metadata, spec } = this.task;
    await createRun(this.context.client, {
      namespace: metadata.namespace,
      name: this.runName(id),
      slug: slugOf(metadata.name, spec),
      origin: "subscription",
      labels: { [LABELS.subscription]: this.slug },
      spec: { taskRef: { name: metadata.name }, allowCachedMaxAge: 0 },
      values: valuesFor(spec.parameters ?? [], values),
    });
  }

  /** Keyed, so that nobody can take the name first and so silence an event. */
  private runName(id: string): string {
    const { metadata } = this.task;
    const hash = this.context.keys.hash("event", `${keyOf(metadata)}/${this.slug}/${id}`);
    return childName(`${metadata.name}-${this.slug}`, hash.slice(0, 16));
  }

  private async leaveOut(debts: Debt[]): Promise<void> {
    await this.count(debts, ({ leftOut = 0 }) => ({ leftOut: leftOut + debts.length }));
    const most = this.context.settings.limits.eventsPerMinute;
    const cause = `it starts ${most} runs a minute (limits.eventsPerMinute). Its next run is told, as event.leftOut`;
    // One for each event would be a storm of its own.
    if ((this.state.leftOut ?? 0) - (this.state.told ?? 0) === debts.length)
      this.warn("EventsLeftOut", `The subscription ${this.slug} is leaving events out, since ${cause}.`);
    for (const debt of debts) await debt.settle();
  }

  private async refuse(debt: Debt, problem: string): Promise<"done"> {
    const message = `The event ${debt.event.type} made no run: ${sentence(problem)}`.slice(0, 1000);
    const lastRefusal = { at: iso(this.context.clock.now()), message };
    const isNews = this.state.lastRefusal?.message !== message;
    await this.count([debt], ({ refused = 0 }) => ({ refused: refused + 1, lastRefusal }));
    if (isNews) this.warn("EventRefused", `subscriptions.${this.slug}: ${message}`);
    return "done";
  }

  /** The ids go with the count, so that a crash before the notes are taken away neither counts nor runs them again. */
  private async count(debts: Debt[], change: (state: SubscriptionState) => SubscriptionState): Promise<void> {
    await this.update((state) => ({ ...change(state), counted: debts.map(({ event }) => event.id) }));
    this.context.metrics.tasks.drop(refOf(this.task), "subscription", debts.length);
  }

  private get state(): SubscriptionState {
    return this.context.watches.tasks.get(keyOf(this.task.metadata))?.status?.subscriptions?.[this.slug] ?? {};
  }

  private update(change: (state: SubscriptionState) => SubscriptionState): Promise<void> {
    return updateCounts(this.context, this.task.metadata, ["subscriptions", this.slug], change);
  }

  private warn(reason: string, message: string): void {
    this.context.events.record(TASKS, this.task, { type: "Warning", reason, message });
  }
}
