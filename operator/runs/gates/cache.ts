import type { CacheStatus } from "../../api/cache.ts";
import { messageOf } from "../../api/errors.ts";
import { isFinal } from "../../api/taskrun-status.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { keyOf } from "../../kube/resources.ts";
import { copyResult } from "../cache/copy.ts";
import { explainMiss, type Miss, unreadable } from "../cache/miss.ts";
import { isSource, type Wanted } from "../cache/sources.ts";
import type { Context } from "../context.ts";
import type { Change } from "../status/change.ts";
import type { Verdict } from "./verdict.ts";

type Looked = Verdict<{ cache: CacheStatus }>;

/** Says whether a run takes an earlier result, waits for an identical run (its twin), or executes. */
export class CacheGate {
  /** The runs that have missed and are still active, by cache key. */
  private readonly executing: (key: string) => TaskRun[];
  /** The same for those whose status does not say so yet. */
  private readonly firstMisses = new Map<string, TaskRun>();

  constructor(private readonly context: Context) {
    const { runs } = context.watches;
    const active = ({ status }: TaskRun): CacheStatus | undefined =>
      isFinal(status?.phase) ? undefined : status?.cache;
    this.executing = runs.index((run) => (active(run)?.missReason ? active(run)?.key : undefined), context.signal);
  }

  /** After a pass, call `release` once the run's status has been written, or could not be. */
  async check(run: TaskRun, wanted: Wanted): Promise<Looked> {
    const { key, facets } = wanted;
    const before = run.status?.cache;
    const cache = { ...before, key, facets };
    if (wanted.maxAge === 0 || run.status?.attempts?.length) return { is: "pass", cache };
    const now = this.context.clock.now();

    const awaited = this.awaited(run, wanted);
    // However short the age, a result that came after the run was made is fresh enough.
    const source = this.context.sources.find(wanted, now) ?? (awaited && isSource(awaited) ? awaited : undefined);
    if (source) {
      try {
        const result = await copyResult(this.context, source, run);
        return { is: "end", change: { ...result, ...hit(source), cache: { key, facets } } };
      } catch (error) {
        return this.miss(run, cache, unreadable(source, messageOf(error)));
      }
    }
    if (before?.missReason) return { is: "pass", cache };
    // A run shares at most one execution. If that fails, all who waited go ahead at once, not one after another.
    const twin = before?.waitedFor === undefined ? this.twin(run, wanted) : awaited;
    if (twin && isUnderWay(twin))
      return { is: "wait", for: [`end ${keyOf(twin.metadata)}`], change: waitFor(twin, cache) };
    return this.miss(run, cache, explainMiss(wanted, awaited ?? this.context.sources.nearest(wanted), now));
  }

  release({ metadata }: TaskRun, key: string): void {
    if (this.firstMisses.get(key)?.metadata.uid === metadata.uid) this.firstMisses.delete(key);
  }

  private miss(run: TaskRun, cache: CacheStatus, miss: Miss): Looked {
    if (!this.firstMisses.has(cache.key)) this.firstMisses.set(cache.key, run);
    return { is: "pass", cache: { ...cache, ...miss } };
  }

  private awaited({ metadata, status }: TaskRun, { key, allows }: Wanted): TaskRun | undefined {
    const name = status?.cache?.waitedFor;
    const twin = name === undefined ? undefined : this.context.watches.runs.get(keyOf({ ...metadata, name }));
    return twin && (twin.status?.cache?.key ?? key) === key && allows(twin) ? twin : undefined;
  }

  /** A run never waits for its own ancestor, which is waiting for it. */
  private twin({ metadata, spec }: TaskRun, { key, allows }: Wanted): TaskRun | undefined {
    const family = [metadata.uid, ...(spec.parent?.lineage ?? [])];
    // That has the run as it was. If it has since been deleted or cancelled, nothing would wake one who waits for it.
    const noted = this.firstMisses.get(key)?.metadata;
    const first = noted && this.context.watches.runs.get(keyOf(noted));
    return [...this.executing(key), first?.metadata.uid === noted?.uid ? first : undefined].find(
      (other) => other && isUnderWay(other) && !family.includes(other.metadata.uid) && allows(other),
    );
  }
}

function isUnderWay(run: TaskRun | undefined): boolean {
  return run !== undefined && !isFinal(run.status?.phase) && !run.spec.cancel;
}

function hit({ metadata: { name }, status }: TaskRun): Change {
  return {
    phase: "Succeeded",
    reason: "Cached",
    message: `The result is that of ${name}, which finished at ${status?.finishedAt}.`,
    cachedFrom: name,
    outputComplete: { status: "True", reason: "Cached", message: `The output of ${name} was complete.` },
  };
}

function waitFor({ metadata: { name } }: TaskRun, cache: CacheStatus): Change {
  const message = `Waiting for the result of ${name}, which is identical and already under way.`;
  return { phase: "Pending", reason: "WaitingForTwin", message, cache: { ...cache, waitedFor: name } };
}
