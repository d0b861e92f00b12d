// What a warm pod's metadata and status say of it.
import { ANNOTATIONS, LABELS } from "../../api/names.ts";
import { type Pod, TASKS } from "../../kube/resources.ts";
import { observe } from "../../pod/observe.ts";

/** What pods and lines are looked up by. */
export function poolId(namespace: string, key: string): string {
  return `${namespace}/${key}`;
}

/** The id of the pool that a pod is in or was taken from. */
export function originOf({ metadata: { namespace, labels, annotations } }: Pod): string | undefined {
  const key = labels?.[LABELS.pool] ?? annotations?.[ANNOTATIONS.pool];
  return key && poolId(namespace, key);
}

export function isClaimed({ metadata }: Pod): boolean {
  return !metadata.labels?.[LABELS.pool];
}

/** Whether it has not ended, and has not been told to. */
export function isAlive(pod: Pod, now: number): boolean {
  return observe(pod, now).is !== "ended" && !pod.metadata.deletionTimestamp && pod.spec?.activeDeadlineSeconds !== 1;
}

/** The key of the Task whose pool this pod is in. */
export function poolOf({ metadata }: Pod): string | undefined {
  const owner = metadata.labels?.[LABELS.pool] && metadata.ownerReferences?.find(({ kind }) => kind === TASKS.kind);
  return owner ? `${metadata.namespace}/${owner.name}` : undefined;
}

/** Whether its code is loaded and its launcher has reached us. */
export function isWaiting(pod: Pod, now: number): boolean {
  const { metadata, status } = pod;
  const lost = status?.conditions?.some(({ type, status }) => type === "Ready" && status !== "True");
  const running = observe(pod, now).is === "running" && isAlive(pod, now) && !lost;
  return running && metadata.annotations?.[ANNOTATIONS.waiting] === "true";
}

/** When a pod last went to a run or came back. */
export function turnedAt({ metadata }: Pod): number {
  return Date.parse(metadata.annotations?.[ANNOTATIONS.turnedAt] ?? "") || 0;
}

export function isStarting(pod: Pod, now: number): boolean {
  return (
    !isClaimed(pod) && isAlive(pod, now) && !pod.metadata.annotations?.[ANNOTATIONS.turnedAt] && !isWaiting(pod, now)
  );
}
