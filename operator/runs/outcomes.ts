import { LRUCache } from "lru-cache";
import type { AnyRun } from "../api/runbookrun.ts";
import type { TaskRunStatus } from "../api/taskrun-status.ts";
import { isPreview } from "./approvals/preview-name.ts";
import { definitionAt, type DefinitionRef, refKey, refOfRun } from "./definitions/of-run.ts";
import type { Watches } from "./watches.ts";

export interface Outcome {
  lastSuccessAt?: string;
  lastFailureAt?: string;
}

/** Runs can name tasks that do not exist. */
const REMEMBERED = 20_000;

/** When each task and runbook last succeeded and failed: by the runs that we have seen, or else by its own status. */
export class Outcomes {
  private readonly seen = new LRUCache<string, Outcome>({ max: REMEMBERED });

  constructor(private readonly watches: Watches) {
    watches.listenToAllRuns((run) => {
      const [ref, outcome] = [run && refOfRun(run), run && outcomeOf(run)];
      if (ref && outcome) this.seen.set(refKey(ref), latest(this.seen.get(refKey(ref)), outcome));
    });
  }

  of(ref: DefinitionRef): Outcome {
    return latest(this.seen.get(refKey(ref)), definitionAt(this.watches, ref)?.status);
  }
}

/** A dry run, a reused result and a restored copy say nothing of whether the task works now. */
export function outcomeOf(run: AnyRun): Outcome | undefined {
  const { phase, reason, cachedFrom, finishedAt }: TaskRunStatus = run.status ?? {};
  if (cachedFrom !== undefined || reason === "Restored" || isPreview(run)) return undefined;
  if (phase === "Succeeded") return { lastSuccessAt: finishedAt };
  return phase === "Failed" ? { lastFailureAt: finishedAt } : undefined;
}

export function isFailing({ lastSuccessAt = "", lastFailureAt = "" }: Outcome): boolean {
  return lastFailureAt > lastSuccessAt;
}

function latest(a: Outcome = {}, b: Outcome = {}): Outcome {
  const later = (field: keyof Outcome): string | undefined => ((a[field] ?? "") > (b[field] ?? "") ? a : b)[field];
  return { lastSuccessAt: later("lastSuccessAt"), lastFailureAt: later("lastFailureAt") };
}
