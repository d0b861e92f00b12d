import { findCondition } from "../../api/meta.ts";
import { isFinal } from "../../api/taskrun-status.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import type { Cache } from "../../kube/cache.ts";
import type { Client } from "../../kube/client.ts";
import { SortedIndex } from "../../kube/sorted-index.ts";
import type { RunInput } from "../../task/prepare.ts";
import { isOwnRun } from "../family/readers.ts";
import { finishedAt } from "../retire/retention.ts";
import type { Fingerprint } from "./key.ts";
import { cacheScopeOf } from "./scope.ts";

export interface Wanted extends Fingerprint {
  namespace: string;
  slug: string;
  maxAge: number;
  /** Which runs the caller may be given. */
  allows: (run: TaskRun) => boolean;
}

export function isSource(run: TaskRun): boolean {
  const { phase, conditions } = run.status ?? {};
  return executed(run) && phase === "Succeeded" && findCondition(conditions, "OutputComplete")?.status === "True";
}

function executed({ metadata, status }: TaskRun): boolean {
  return isFinal(status?.phase) && !!status?.cache && !!status.attempts?.length && !metadata.deletionTimestamp;
}

export async function wantedBy(client: Client, input: RunInput, fingerprint: Fingerprint): Promise<Wanted> {
  const { run, task } = input;
  const [{ namespace }, { runner }, maxAge] = [run.metadata, run.spec, maxAgeOf(input)];
  const ownOnly = maxAge > 0 && (await cacheScopeOf(client, run)) === "runner";
  return {
    ...fingerprint,
    namespace,
    slug: task.slug,
    maxAge,
    allows: (source) => !ownOnly || isOwnRun(source, runner),
  };
}

export function maxAgeOf({ run, task }: RunInput): number {
  return run.spec.allowCachedMaxAge ?? task.spec.allowCachedMaxAge ?? 0;
}

/** Finished runs by cache key. The keys are in the runs' statuses, so every replica has this as soon as it starts. */
export class Sources {
  private readonly usable: SortedIndex<TaskRun>;
  private readonly executions: SortedIndex<TaskRun>;

  constructor(runs: Cache<TaskRun>) {
    this.usable = new SortedIndex(runs, (run) => (isSource(run) ? [run.status?.cache?.key ?? ""] : []), byFinish);
    this.executions = new SortedIndex(
      runs,
      (run) => {
        const { task, cache } = run.status ?? {};
        return executed(run) && task && cache ? likenesses({ ...run.metadata, slug: task.slug, ...cache }) : [];
      },
      byFinish,
    );
  }

  /** The newest source that finished within the age. */
  find({ key, maxAge, allows }: Wanted, now: number): TaskRun | undefined {
    const since = now - maxAge * 1000;
    const found = this.usable.get(key).findLast((run) => finishedAt(run) < since || allows(run));
    return found && finishedAt(found) >= since ? found : undefined;
  }

  /** The run to explain a miss by: the latest with the same key, or else the same parameters, or else the same task. */
  nearest(wanted: Wanted): TaskRun | undefined {
    const latest = likenesses(wanted).map((likeness) => this.executions.get(likeness).at(-1));
    return latest.find((run) => run && wanted.allows(run));
  }
}

function likenesses({ namespace, slug, key, facets }: Pick<Wanted, "namespace" | "slug" | "key" | "facets">): string[] {
  return [key, `${namespace}/${slug}/${facets.split(".", 1).join()}`, `${namespace}/${slug}`];
}

/** We write these times in one format, so their texts sort as they do, with no parsing. */
function byFinish(a: TaskRun, b: TaskRun): number {
  const [one, other] = [a.status?.finishedAt ?? "", b.status?.finishedAt ?? ""];
  return Number(one > other) - Number(one < other);
}
