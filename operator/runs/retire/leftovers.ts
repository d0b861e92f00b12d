// Data is stored before the status names it, so a write that fails or is overtaken leaves a copy that nothing will read.
import { messageOf } from "../../api/errors.ts";
import { LABELS } from "../../api/names.ts";
import { isFinal, isUnstored } from "../../api/taskrun-status.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { CONFIG_MAPS, keyOf } from "../../kube/resources.ts";
import { partNames } from "../../store/cluster.ts";
import type { Context } from "../context.ts";

/** Whether the run's status does not name this data of its own, and never will. `key` is an S3 key or a part's name. */
export function isLeftover({ status = {} }: TaskRun, { holds, key }: { holds?: string; key: string }): boolean {
  const { phase, outputRef, logRef } = status;
  if (!isFinal(phase)) return false;
  if ([outputRef, logRef].some((ref) => ref && (ref.key === key || partNames(ref).includes(key)))) return false;
  // Until there is a reference, the log may be on its way to the status.
  if (holds === "log") return logRef !== undefined;
  // What a launcher delivered may be the only whole copy.
  return holds === "output" && !isUnstored(status);
}

/** Makes no request unless there is something to remove. */
export async function removeLeftoverParts({ client, etcd }: Context, run: TaskRun): Promise<void> {
  for (const { metadata } of etcd.partsOf(run)) {
    if (isLeftover(run, { holds: metadata.labels?.[LABELS.holds], key: metadata.name }))
      await client.delete(CONFIG_MAPS, metadata);
  }
}

/** Never fails, since the sweep of the bucket finds whatever this misses. */
export async function removeLeftoverObjects({ store, log }: Context, run: TaskRun): Promise<void> {
  // A log that has just gone elsewhere shows that S3 is down, or not in use.
  if (run.status?.logRef?.store !== "s3") return;
  try {
    const s3 = await store.s3();
    for await (const object of s3.objectsOf(run.metadata)) if (isLeftover(run, object)) await s3.discard(object);
  } catch (error) {
    log.warn({ run: keyOf(run.metadata), error: messageOf(error) }, "could not free leftover data");
  }
}
