import { LABELS } from "../../operator/api/names.ts";
import { isWaiting } from "../../operator/controller/warm/state.ts";
import type { Pod } from "../../operator/kube/resources.ts";
import { eventually } from "./eventually.ts";
import type { TestNamespace } from "./namespace.ts";

/** Waits until a task's pool is exactly `size` waiting pods, none of them in `not`, and returns their names. */
export function fullPool(namespace: TestNamespace, slug: string, size: number, not: string[] = []): Promise<string[]> {
  return eventually(async () => {
    const pods = await namespace.objects.list<Pod>("pods", `${LABELS.pool},${LABELS.task}=${slug}`);
    const present = pods.filter(({ metadata }) => !metadata.deletionTimestamp);
    const ready = present.filter((pod) => isWaiting(pod, Date.now()) && !not.includes(pod.metadata.name));
    if (ready.length === size && present.length === size) return ready.map(({ metadata }) => metadata.name);
    throw new Error(`${slug} has ${present.length} warm pods, of which ${ready.length} are new and waiting`);
  });
}
