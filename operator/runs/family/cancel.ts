import { ANNOTATIONS } from "../../api/names.ts";
import type { AnyRun } from "../../api/runbookrun.ts";
import { isFinal } from "../../api/taskrun-status.ts";
import type { Client } from "../../kube/client.ts";
import type { Reconciled } from "../../kube/queue.ts";
import { resourceOf, RUNBOOK_RUNS, TASK_RUNS, uidKeyOf } from "../../kube/resources.ts";
import type { Context } from "../context.ts";
import { restoredMark } from "../mark.ts";
import { ancestorsOf } from "./lineage.ts";
import type { Actor } from "../audit.ts";

/** A run that has ended, or is cancelled already, is left as it is. The UID spares a newer run of the same name. */
export async function cancelRun<Run extends AnyRun>(
  client: Client,
  run: Run,
  { user, from }: Actor = {},
): Promise<Run> {
  if (!isCancellable(run)) return run;
  const annotations = { [ANNOTATIONS.cancelledBy]: user, [ANNOTATIONS.cancelledFrom]: from };
  const patch = { metadata: { uid: run.metadata.uid, annotations }, spec: { cancel: true } };
  return (await client.merge(resourceOf(run), run.metadata, patch)) as Run;
}

/** Cancels the descendants of a run that is cancelled, or deleted while active. Those of one that just ends go on. */
export class Canceller {
  /** The keys of the runs whose ancestor we saw being deleted while it was active. */
  private readonly abandoned = new Set<string>();

  constructor(private readonly context: Context) {}

  /** Calls `add` with NAMESPACE/UID for each run whose ancestors' fate may concern it. */
  watch(add: (key: string) => void): void {
    const { watches, signal } = this.context;
    const below = watches.indexAllRuns((run) => (isCancellable(run) ? ancestorsOf(run) : undefined), signal);
    watches.listenToAllRuns((now, before) => {
      // A child can be created just as its parent is cancelled, and a new leader has seen nothing happen.
      if (now?.spec.parent && !before) add(uidKeyOf(now.metadata));
      if (!before || !isCancellable(before) || (now && isCancellable(now))) return;
      for (const { metadata } of below(uidKeyOf(before.metadata))) {
        if (!now) this.abandoned.add(uidKeyOf(metadata));
        add(uidKeyOf(metadata));
      }
    }, signal);
  }

  async reconcile(key: string): Promise<Reconciled> {
    const { client, watches } = this.context;
    const run = watches.runByUid(key);
    const fate = run && isCancellable(run) && !restoredMark(run) ? await this.fateOf(run) : undefined;
    if (run && fate === "cancel") await cancelRun(client, run, { user: this.cancellerAbove(run) });
    if (run && fate === "outlive") {
      const metadata = { uid: run.metadata.uid, annotations: { [ANNOTATIONS.outlivesParent]: "true" } };
      watches.holding(run).observe(await client.merge(resourceOf(run), run.metadata, { metadata }));
    }
    this.abandoned.delete(key);
    return "done";
  }

  private cancellerAbove(run: AnyRun): string | undefined {
    const cancelled = ancestorsOf(run)
      .map(this.context.watches.runByUid)
      .find((one) => one?.spec.cancel);
    return cancelled?.metadata.annotations?.[ANNOTATIONS.cancelledBy];
  }

  private async fateOf(run: AnyRun): Promise<"cancel" | "outlive" | undefined> {
    const { metadata, spec } = run;
    const ancestors = ancestorsOf(run);
    const { client, watches } = this.context;
    const { name = "", kind, lineage = [] } = spec.parent ?? {};
    if (this.abandoned.has(uidKeyOf(metadata)) || ancestors.some((key) => watches.runByUid(key)?.spec.cancel))
      return "cancel";
    if (metadata.annotations?.[ANNOTATIONS.outlivesParent]) return undefined;
    // The parent's watch may be behind the child's.
    const parent: AnyRun | undefined =
      watches.runByUid(ancestors.at(-1) ?? "") ??
      (await client.get<AnyRun>(kind ? RUNBOOK_RUNS : TASK_RUNS, { namespace: metadata.namespace, name }));
    if (parent?.metadata.uid !== lineage.at(-1)) return "cancel";
    return isFinal(parent?.status?.phase) ? "outlive" : undefined;
  }
}

function isCancellable({ spec, status }: AnyRun): boolean {
  return !spec.cancel && !isFinal(status?.phase);
}
