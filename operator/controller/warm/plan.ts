import { LABELS } from "../../api/names.ts";
import type { Limits } from "../../api/settings.ts";
import type { Pod } from "../../kube/resources.ts";
import { observe } from "../../pod/observe.ts";
import { isWaiting } from "./state.ts";

/** A pod that ends sooner than this keeps its place until then, so that broken code does not churn through pods. */
const RETRY_MS = 60_000;

export interface PoolPlan {
  create: number;
  remove: Pod[];
  /** Those that ended, or never came to wait. */
  failed: Pod[];
  againAt: number;
}

/** What to do with a Task's unclaimed pods. `wanted` is absent when it should have none. */
export function planPool(
  pods: Pod[],
  wanted: { key: string; size: number } | undefined,
  now: number,
  limits: Pick<Limits, "stuckSeconds">,
): PoolPlan {
  const present = pods.filter(({ metadata }) => !metadata.deletionTimestamp);
  const current = present.filter(({ metadata }) => wanted && metadata.labels?.[LABELS.pool] === wanted.key);
  const hasEnded = (pod: Pod): boolean => observe(pod, now).is === "ended";
  const keepUntil = (pod: Pod): number => {
    if (isWaiting(pod, now)) return Infinity;
    return Date.parse(pod.metadata.creationTimestamp) + (hasEnded(pod) ? RETRY_MS : limits.stuckSeconds * 1000);
  };
  const kept = current
    .filter((pod) => now < keepUntil(pod))
    .sort((a, b) => Number(isWaiting(b, now)) - Number(isWaiting(a, now)))
    .slice(0, wanted?.size);
  return {
    create: (wanted?.size ?? 0) - kept.length,
    remove: present.filter((pod) => !kept.includes(pod)),
    failed: current.filter((pod) => hasEnded(pod) || now >= keepUntil(pod)),
    againAt: Math.min(...kept.map(keepUntil)),
  };
}
