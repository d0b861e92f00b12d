// A pod's status has its node's times, and its metadata the API server's. Decisions compare the two.
import type { V1ContainerState } from "@kubernetes/client-node";
import { iso } from "../kube/clock.ts";
import type { Pod, Wire } from "../kube/resources.ts";

/** Both kinds of time are cut to the second. */
const TOLERANCE_MS = 2000;

/**
 * How far the node's clock is ahead of the API server's, where the pod proves that it is wrong, and otherwise 0. A kubelet
 * takes a pod just after it is scheduled. To seem early at that is proof. To seem late may only be slowness, unless the
 * node also tells of a time that has yet to come.
 */
export function nodeClockAhead({ metadata, status }: Pod, now: number): number {
  const scheduled = status?.conditions?.find(({ type, status }) => type === "PodScheduled" && status === "True");
  const scheduledAt = Math.max(Date.parse(metadata.creationTimestamp), timeOf(scheduled?.lastTransitionTime));
  const takenAt = timeOf(status?.startTime);
  const gap = takenAt - scheduledAt;
  if (takenAt === 0 || Math.abs(gap) <= TOLERANCE_MS) return 0;
  const told = (status?.containerStatuses ?? []).map(({ state }) =>
    timeOf(state?.terminated?.finishedAt ?? state?.running?.startedAt),
  );
  return gap < 0 || Math.max(takenAt, ...told) > now + TOLERANCE_MS ? gap : 0;
}

/** The pod, with the node's times as the API server would have told them. */
export function withTrueTimes(pod: Pod, ahead: number): Pod {
  const { status } = pod;
  if (ahead === 0 || !status) return pod;
  const shift = (time: string | undefined): string | undefined => (timeOf(time) ? iso(timeOf(time) - ahead) : time);
  // The correction includes the kubelet's own delay, so it cannot prove that a task ended before its pod's deletion.
  const { deletionTimestamp, deletionGracePeriodSeconds = 0 } = pod.metadata;
  const deletedAt = timeOf(deletionTimestamp) - deletionGracePeriodSeconds * 1000;
  const shiftEnd = (time: string | undefined): string | undefined =>
    timeOf(time) ? iso(Math.max(timeOf(time) - ahead, deletedAt)) : time;
  const shiftState = ({ waiting, running, terminated }: Wire<V1ContainerState> = {}): Wire<V1ContainerState> => ({
    waiting,
    running: running && { startedAt: shift(running.startedAt) },
    terminated: terminated && {
      ...terminated,
      startedAt: shift(terminated.startedAt),
      finishedAt: shiftEnd(terminated.finishedAt),
    },
  });
  const conditions = status.conditions?.map((one) =>
    one.type === "ContainersReady" ? { ...one, lastTransitionTime: shift(one.lastTransitionTime) } : one,
  );
  const containerStatuses = status.containerStatuses?.map((one) => ({ ...one, state: shiftState(one.state) }));
  return { ...pod, status: { ...status, startTime: shift(status.startTime), conditions, containerStatuses } };
}

function timeOf(text: string | null | undefined): number {
  return Date.parse(text ?? "") || 0;
}
