import type { Client } from "../kube/client.ts";
import type { Clock } from "../kube/clock.ts";
import { ApiError, isNotFound } from "../kube/errors.ts";
import { type Pod, PODS } from "../kube/resources.ts";
import { servesLog } from "./log/request.ts";
import { isScheduled } from "./observe.ts";
import { identityOf } from "./turns.ts";

/** The kubelet checks a deadline only when something makes it look at the pod, so the deadline must be past by then. */
const PAST_DEADLINE_MS = 2000;

/**
 * Has the kubelet send SIGTERM, and SIGKILL after the grace period. Deleting the pod would do that too, but would take
 * its log with it, so that is only for a pod that cannot be changed. Returns when to call it again.
 */
export async function stopContainers(client: Client, pod: Pod, now: number): Promise<number> {
  const { metadata, spec, status } = pod;
  if (spec?.activeDeadlineSeconds === 1 || metadata.deletionTimestamp) return Infinity;
  const startedAt = Date.parse(status?.startTime ?? metadata.creationTimestamp);
  // A start that is still to come means that the node's clock is ahead, and then ours cannot tell.
  if (startedAt <= now && now < startedAt + PAST_DEADLINE_MS) return startedAt + PAST_DEADLINE_MS;
  try {
    await client.merge(PODS, metadata, { metadata: identityOf(pod), spec: { activeDeadlineSeconds: 1 } });
  } catch (error) {
    // A policy may refuse the change, or its webhook be down. An API server that is busy or away is asked again.
    const isRefused =
      error instanceof ApiError && ([400, 403, 422].includes(error.code) || /webhook/.test(error.message));
    if (isRefused) await client.delete(PODS, metadata);
    else if (!isNotFound(error)) throw error;
  }
  return Infinity;
}

/**
 * Stops a pod whose status shows no start. Only a deletion keeps the container from starting, but the status may be
 * late, so the kubelet is first asked whether there is a log to lose.
 */
export async function stopUnreported(
  { client, signal, clock }: { client: Client; signal: AbortSignal; clock: Clock },
  pod: Pod,
  now: number,
): Promise<number> {
  const { metadata, spec } = pod;
  if (metadata.deletionTimestamp || spec?.activeDeadlineSeconds === 1) return Infinity;
  if (isScheduled(pod) && (await servesLog(client, metadata, signal, clock))) return stopContainers(client, pod, now);
  await client.delete(PODS, metadata);
  return Infinity;
}

export function hasRunningContainer({ status }: Pod): boolean {
  return [...(status?.initContainerStatuses ?? []), ...(status?.containerStatuses ?? [])].some(
    ({ state }) => state?.running,
  );
}
