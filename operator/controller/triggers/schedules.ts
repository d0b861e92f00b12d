// The ticks of a Task's or a Runbook's schedules.
import { messageOf } from "../../api/errors.ts";
import { LABELS } from "../../api/names.ts";
import { childName, shortHash } from "../../api/naming.ts";
import { type Definition, isRunbook } from "../../api/runbook.ts";
import type { AnyRun } from "../../api/runbookrun.ts";
import { slugOf } from "../../api/task.ts";
import { isFinal } from "../../api/taskrun-status.ts";
import type { Schedule, ScheduleState } from "../../api/triggers.ts";
import { isNotFound, unless } from "../../kube/errors.ts";
import { keyOf, type Resource, RUNBOOK_RUNS, TASK_RUNS } from "../../kube/resources.ts";
import type { Context } from "../../runs/context.ts";
import { type DefinitionKind, refOf, refOfRun, triggerKey, triggerKeyOf } from "../../runs/definitions/of-run.ts";
import { eventId, type Happening } from "../../runs/events/raise.ts";
import { cancelRun } from "../../runs/family/cancel.ts";
import { createRun, type NewRun, valuesFor } from "../../runs/submit.ts";
import { advance, tickAfter } from "../../task/schedule.ts";

/** How long a new leader takes to learn which of the runs that it finds active have ended meanwhile. */
const CATCH_UP_MS = 20_000;

export interface Ticked {
  schedules: Record<string, ScheduleState> | undefined;
  missed: Happening[];
  /** Infinity if no time is to be waited for. */
  againAt: number;
}

interface Step {
  state: ScheduleState;
  missed: Happening[];
  againAt?: number;
}

export class Scheduler {
  private readonly caughtUpAt: number;

  constructor(private readonly context: Context) {
    this.caughtUpAt = context.clock.now() + CATCH_UP_MS;
  }

  /** One that cannot run keeps its place in time, so that it makes up its latest tick once it is mended. */
  async tick(definition: Definition, canRun: (slug: string) => boolean): Promise<Ticked> {
    const states = new Map(Object.entries(definition.status?.schedules ?? {}));
    const steps = new Map<string, Step>();
    for (const [slug, schedule] of Object.entries(definition.spec.schedules ?? {})) {
      const before = states.get(slug);
      if (canRun(slug)) steps.set(slug, await this.step(new Ticks(this.context, definition, slug, schedule), before));
      else if (before) steps.set(slug, { state: { ...before, nextTime: undefined }, missed: [] });
    }
    const all = [...steps.values()];
    return {
      schedules: steps.size > 0 ? Object.fromEntries([...steps].map(([slug, { state }]) => [slug, state])) : undefined,
      missed: all.flatMap(({ missed }) => missed),
      againAt: Math.min(...all.map(({ state, againAt }) => againAt ?? timeOf(state.nextTime))),
    };
  }

  private async step(ticks: Ticks, before: ScheduleState | undefined): Promise<Step> {
    const { schedule } = ticks;
    const { concurrencyPolicy = "Allow", startingDeadlineSeconds = Infinity } = schedule;
    const now = this.context.clock.now();
    const { due, state } = advance(schedule, before, now);
    if (!due || !before) return { state, missed: [] };

    const ended = async (result: { lastRun: string } | Happening): Promise<Step> => {
      const missed = [...(await ticks.passedOver(before, due)), ...("type" in result ? [result] : [])];
      const { at, message = "" } = missed.at(-1) ?? {};
      const lastRun = "lastRun" in result ? result.lastRun : state.lastRun;
      return { state: { ...state, lastRun, lastMiss: at ? { at, message } : state.lastMiss }, missed };
    };
    const isLate = !before.replacing && now - due.getTime() > startingDeadlineSeconds * 1000;
    const active = concurrencyPolicy === "Allow" ? [] : await ticks.active(before.lastRun);
    // A leader may have made the run, and died before it said so.
    if ((!isLate && active.length === 0) || (await ticks.find(due))) return ended({ lastRun: await ticks.run(due) });
    if (isLate)
      return ended(ticks.miss(due, `it was over ${startingDeadlineSeconds} s late (startingDeadlineSeconds)`));

    if (now < this.caughtUpAt) return { state: before, missed: [], againAt: this.caughtUpAt };
    if (concurrencyPolicy === "Forbid")
      return ended(ticks.miss(due, `the run ${active[0]?.metadata.name} was still active (concurrencyPolicy: Forbid)`));
    for (const run of active)
      await unless(isNotFound, cancelRun(this.context.client, run, { user: `schedule ${ticks.slug}` }));
    // Their end brings us back.
    return { state: { ...before, replacing: true }, missed: [], againAt: Infinity };
  }
}

/** Calls back with a definition's key when a run of its schedules has ended, for which a tick may be waiting. */
export function onScheduledEnd({ watches, signal }: Context, kind: DefinitionKind, add: (key: string) => void): void {
  watches.listenToAllRuns((now, before) => {
    const run = now ?? before;
    const ref = run?.metadata.labels?.[LABELS.schedule] === undefined ? undefined : refOfRun(run);
    const hasEnded = !now || (isFinal(now.status?.phase) && !isFinal(before?.status?.phase));
    if (ref?.kind === kind && hasEnded) add(keyOf(ref));
  }, signal);
}

function timeOf(time: string | undefined): number {
  return time === undefined ? Infinity : Date.parse(time);
}

/** The runs of one schedule. Each is named after its tick, so creating it twice makes one run. */
class Ticks {
  private readonly resource: Resource<AnyRun>;
  private readonly key: string;

  constructor(
    private readonly context: Context,
    private readonly definition: Definition,
    readonly slug: string,
    readonly schedule: Schedule,
  ) {
    this.resource = isRunbook(definition) ? RUNBOOK_RUNS : TASK_RUNS;
    this.key = triggerKey(refOf(definition), "schedule", slug);
  }

  async run(due: Date): Promise<string> {
    const { client, events, watches } = this.context;
    const { usual, spare } = this.namesOf(due);
    try {
      // It comes first, in case whoever took the usual name has let go since.
      if (await client.getMetadata(this.resource, { ...this.definition.metadata, name: spare })) return spare;
      if (this.isOurs(await createRun(client, this.draft(usual)))) return usual;
      return (await createRun(client, this.draft(spare))).metadata.name;
    } catch (error) {
      const { resource } = watches.defining(this.definition);
      events.record(resource, this.definition, {
        type: "Warning",
        reason: "ScheduleDelayed",
        message: messageOf(error),
      });
      throw error;
    }
  }

  async find(due: Date): Promise<AnyRun | undefined> {
    const { usual, spare } = this.namesOf(due);
    return (await this.read(usual)) ?? this.read(spare);
  }

  /** The cache may not have the latest run yet. */
  async active(lastRun: string | undefined): Promise<AnyRun[]> {
    const others = this.context.watches.runsByTrigger(this.key).filter(({ metadata }) => metadata.name !== lastRun);
    const last = lastRun === undefined ? undefined : await this.read(lastRun);
    return [...others, ...(last ? [last] : [])].filter(({ status }) => !isFinal(status?.phase));
  }

  /** One event for all the ticks that came before `due` and made no run. */
  async passedOver(before: ScheduleState, due: Date): Promise<Happening[]> {
    let first = tickAfter(this.schedule, new Date(before.after));
    while (first && first < due && (await this.find(first))) first = tickAfter(this.schedule, first);
    if (!first || first >= due) return [];
    return [
      this.miss(first, `no run could be made until the tick of ${due.toISOString()}, which stands for all since`),
    ];
  }

  miss(due: Date, cause: string): Happening {
    const at = due.toISOString();
    const message = `The schedule ${this.slug} missed its tick of ${at}: ${cause}.`;
    return { id: eventId(this.key, at), type: "ScheduleMissed", at, schedule: this.slug, message };
  }

  private async read(name: string): Promise<AnyRun | undefined> {
    const run = await this.context.client.get(this.resource, { ...this.definition.metadata, name });
    return run && this.isOurs(run) ? run : undefined;
  }

  private isOurs(run: AnyRun): boolean {
    return triggerKeyOf(run) === this.key && !run.spec.runner;
  }

  /** Anyone can foresee the usual name and take it, but not the spare one. */
  private namesOf(due: Date): { usual: string; spare: string } {
    const { metadata } = this.definition;
    const minute = due.toISOString().slice(0, 16).replaceAll(/\D/g, "");
    const nameWith = (hash: string): string => childName(`${metadata.name}-${this.slug}`, `${hash}-${minute}`);
    return {
      usual: nameWith(shortHash(`${metadata.name}/${this.slug}`, 5)),
      spare: nameWith(this.context.keys.hash("tick", `${keyOf(metadata)}/${this.slug}/${minute}`).slice(0, 12)),
    };
  }

  private draft(runName: string): NewRun {
    const { metadata, spec } = this.definition;
    const { namespace, name } = metadata;
    const { paramValues: params, allowCachedMaxAge = 0 } = this.schedule;
    return {
      namespace,
      name: runName,
      slug: slugOf(name, spec),
      origin: "schedule",
      labels: { [LABELS.schedule]: this.slug },
      spec: isRunbook(this.definition)
        ? { runbookRef: { name }, params }
        : { taskRef: { name }, params, allowCachedMaxAge },
      values: valuesFor([], new Map()),
    };
  }
}
