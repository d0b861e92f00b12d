import { Counter, Gauge, Histogram, type Registry } from "prom-client";
import { type Definition, isRunbook } from "../api/runbook.ts";
import type { AnyRun } from "../api/runbookrun.ts";
import type { TaskRunStatus } from "../api/taskrun-status.ts";
import { type Trigger, TRIGGERS } from "../api/triggers.ts";
import { type Hold, Shares } from "../fair/shares.ts";
import { type DefinitionRef, refKey, refOf, refOfRun } from "./definitions/of-run.ts";
import type { Outcomes } from "./outcomes.ts";
import type { Watches } from "./watches.ts";

/** Not `namespace`, which Prometheus gives to the operator's own. */
const NAMES = ["task_namespace", "kind", "task"] as const;
type Labels = Record<(typeof NAMES)[number], string>;

const ENDS = ["Succeeded", "Failed", "Cancelled"];

/** Metrics by task and runbook. Only those that exist have labels of their own, and only so many of them. */
export class TaskMetrics {
  private readonly runs;
  private readonly dropped;
  private readonly duration;
  private readonly gauges;
  private readonly named = new Map<string, { definition: Definition; hold: Hold }>();
  private outcomes: Outcomes | undefined;

  constructor(registry: Registry) {
    const about = <Extra extends string = never>(
      name: string,
      help: string,
      ...more: Extra[]
    ): { name: string; help: string; labelNames: (keyof Labels | Extra)[]; registers: Registry[] } => ({
      name: `airstrip_task_${name}`,
      help,
      labelNames: [...NAMES, ...more],
      registers: [registry],
    });
    this.runs = new Counter(about("runs_total", "Finished runs of each task.", "phase"));
    this.dropped = new Counter(
      about("triggers_dropped_total", "Ticks, deliveries and events that were owed a run and got none.", "trigger"),
    );
    this.duration = new Histogram({
      ...about("duration_seconds", "Time from a run's start until it finishes."),
      buckets: [1, 5, 30, 120, 600, 3600, 14_400],
    });
    this.gauges = {
      success: new Gauge(about("last_success_timestamp_seconds", "When a run last succeeded.")),
      failure: new Gauge(about("last_failure_timestamp_seconds", "When a run last failed.")),
      tick: new Gauge(about("next_tick_timestamp_seconds", "When a schedule is next due.")),
      triggers: new Gauge(about("triggers", "The triggers that are not paused.", "trigger")),
    };
  }

  follow(watches: Watches, outcomes: Outcomes, most: number): void {
    this.outcomes = outcomes;
    const room = new Shares(most);
    const listener = (now: Definition | undefined, before: Definition | undefined): void => {
      if (now) this.name(now, room);
      else if (before) this.forget(refOf(before));
    };
    watches.tasks.listen(listener);
    watches.runbooks.listen(listener);
  }

  finished(run: AnyRun): void {
    const { phase, startedAt, finishedAt }: TaskRunStatus = run.status ?? {};
    const labels = this.labelsOf(refOfRun(run));
    this.runs.inc({ ...labels, phase });
    if (startedAt && finishedAt)
      this.duration.observe(labels, Math.max(0, Date.parse(finishedAt) - Date.parse(startedAt)) / 1000);
  }

  drop(ref: DefinitionRef, trigger: Trigger, count = 1): void {
    this.dropped.inc({ ...this.labelsOf(ref), trigger }, count);
  }

  collect(): void {
    const { success, failure, tick, triggers } = this.gauges;
    for (const gauge of Object.values(this.gauges)) gauge.reset();
    for (const { definition } of this.named.values()) {
      const labels = this.labelsOf(refOf(definition));
      const set = (gauge: Gauge<keyof Labels>, time: string | undefined): void =>
        time === undefined ? undefined : gauge.set(labels, Date.parse(time) / 1000);
      const { lastSuccessAt, lastFailureAt } = this.outcomes?.of(refOf(definition)) ?? {};
      set(success, lastSuccessAt);
      set(failure, lastFailureAt);
      set(
        tick,
        Object.values(definition.status?.schedules ?? {})
          .flatMap(({ nextTime }) => nextTime ?? [])
          .sort()[0],
      );
      // Prometheus sees no increase in a counter's first value, so each is shown from 0.
      for (const phase of ENDS) this.runs.inc({ ...labels, phase }, 0);
      for (const [trigger, count] of Object.entries(triggersOf(definition)).filter(([, count]) => count > 0)) {
        triggers.set({ ...labels, trigger }, count);
        this.dropped.inc({ ...labels, trigger }, 0);
      }
    }
  }

  private name(definition: Definition, room: Shares): void {
    const key = refKey(refOf(definition));
    const hold = this.named.get(key)?.hold ?? room.hold(definition.metadata.namespace);
    if (hold.resize(1)) this.named.set(key, { definition, hold });
  }

  private forget(ref: DefinitionRef): void {
    const held = this.named.get(refKey(ref));
    if (!held) return;
    const labels = this.labelsOf(ref);
    for (const phase of ENDS) this.runs.remove({ ...labels, phase });
    for (const trigger of TRIGGERS) this.dropped.remove({ ...labels, trigger });
    this.duration.remove(labels);
    held.hold.release();
    this.named.delete(refKey(ref));
  }

  private labelsOf(ref: DefinitionRef | undefined): Labels {
    if (!ref || !this.named.has(refKey(ref)))
      return { task_namespace: "", kind: "", task: ref ? "(other)" : "(inline)" };
    return { task_namespace: ref.namespace, kind: ref.kind, task: ref.name };
  }
}

function triggersOf(definition: Definition): Record<Trigger, number> {
  const { webhooks = {}, subscriptions = {} } = isRunbook(definition) ? {} : definition.spec;
  return {
    schedule: Object.values(definition.spec.schedules ?? {}).filter(({ suspend }) => !suspend).length,
    webhook: Object.keys(webhooks).length,
    subscription: Object.keys(subscriptions).length,
  };
}
