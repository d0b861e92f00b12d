import type { OwnerReference } from "../../api/meta.ts";
import { ANNOTATIONS } from "../../api/names.ts";
import type { AnyRun } from "../../api/runbookrun.ts";
import type { StoredRef } from "../../api/stored.ts";
import { isFinal, type TaskRunStatus } from "../../api/taskrun-status.ts";
import { isNotFound, unless } from "../../kube/errors.ts";
import type { Reconciled } from "../../kube/queue.ts";
import { CONFIG_MAPS, ownedBy, resourceOf, TASK_RUNS } from "../../kube/resources.ts";
import { partNames } from "../../store/cluster.ts";
import { isUploadRecord, readRecord } from "../../store/upload-record.ts";
import type { Context } from "../context.ts";
import { type Mark, markOf, restoredMark } from "../mark.ts";
import { finishedAt } from "./retention.ts";

/** Late enough to stay off a run's path, and to mark a short run only once. */
const MARK_AFTER_MS = { start: 2500, end: 1000 };

/** Marks a run once it has started and once it has ended. A restored run whose status came back is made whole first. */
export async function keepMark(context: Context, run: AnyRun | undefined): Promise<Reconciled> {
  const dueAt = run && markDueAt(run);
  if (!run || dueAt === undefined) return "done";
  if (context.clock.now() < dueAt) return { againAt: dueAt };
  const { name, uid, resourceVersion } = run.metadata;
  const { phase } = run.status ?? {};
  const adopted = restoredMark(run)?.files;
  if (restoredMark(run)) await adopt(context, run, adopted ?? []);
  const files = adopted ?? context.uploads.recordsOf(run).map(({ metadata }) => metadata.name);
  const mark: Mark = { version: 1, name, uid, ...(isFinal(phase) && { phase }), ...(files.length > 0 && { files }) };
  const runs = context.watches.holding(run);
  const metadata = { resourceVersion, annotations: { [ANNOTATIONS.mark]: JSON.stringify(mark) } };
  runs.observe(await context.client.merge(runs.resource, run.metadata, { metadata }));
  return "done";
}

/** Undefined if the mark is as it should be. */
export function markDueAt(run: AnyRun): number | undefined {
  const { phase, reason, startedAt } = run.status ?? {};
  const isOver = isFinal(phase);
  // The original's mark stays until a status has come back.
  if (run.metadata.deletionTimestamp || (restoredMark(run) && (!isOver || reason === "Restored"))) return undefined;
  const mark = markOf(run);
  if (mark?.uid === run.metadata.uid && (!isOver || mark.phase === phase)) return undefined;
  const afterStart = startedAt === undefined ? undefined : Date.parse(startedAt) + MARK_AFTER_MS.start;
  if (!isOver) return afterStart;
  return Math.min(finishedAt(run) + MARK_AFTER_MS.end, mark ? Infinity : (afterStart ?? Infinity));
}

/** Gives the run's stored data their owner back, so that they are kept as long as it is, and no longer. */
async function adopt({ client, uploads }: Context, run: AnyRun, files: string[]): Promise<void> {
  const { namespace } = run.metadata;
  const own = async (ref: StoredRef | undefined, owner: OwnerReference): Promise<void> => {
    for (const name of ref?.store === "cluster" ? partNames(ref) : [])
      await unless(
        isNotFound,
        client.merge(CONFIG_MAPS, { namespace, name }, { metadata: { ownerReferences: [owner] } }),
      );
  };
  const { outputRef, logRef, promptCount, displayCount }: TaskRunStatus = run.status ?? {};
  // The cache leaves these out.
  const whole = (promptCount ?? displayCount) ? await client.get(TASK_RUNS, run.metadata) : undefined;
  const { prompts = [], displays = [] } = whole?.status ?? {};
  const shown = [...prompts, ...prompts.flatMap(({ answer }) => answer ?? []), ...displays].map(({ ref }) => ref);
  for (const ref of [outputRef, logRef, ...shown]) await own(ref, ownedBy(resourceOf(run), run.metadata));
  for (const name of files) {
    const record = await client.getMetadata(CONFIG_MAPS, { namespace, name });
    if (!record || !isUploadRecord(record)) continue;
    await own(readRecord(record)?.ref, ownedBy(CONFIG_MAPS, record.metadata));
    await uploads.attach(record, run);
  }
}
