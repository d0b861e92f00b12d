import { type Pod, PODS } from "../../kube/resources.ts";
import type { Context } from "../../runs/context.ts";

const LOGS_STORED_MS = 1000;

/** Removes a pod that has no run, once its earlier runs' logs are stored. Returns when to try again. */
export async function removeUnclaimed({ client, watches, clock }: Context, pod: Pod): Promise<number> {
  if (watches.holdsEarlierLog(pod)) return clock.now() + LOGS_STORED_MS;
  const { uid, resourceVersion } = pod.metadata;
  // With the version, a pod that a run has just claimed is spared.
  await client.delete(PODS, pod.metadata, { preconditions: { uid, resourceVersion } });
  return Infinity;
}
