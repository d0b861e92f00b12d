// A reused pod serves its runs in turns. For a turn it belongs to the run, as any pod does, and then to its pool again.
import { ANNOTATIONS } from "../api/names.ts";
import type { Attempt } from "../api/taskrun-status.ts";
import type { TaskRun } from "../api/taskrun.ts";
import type { Name, Stored } from "../kube/resources.ts";
import { podNameOf } from "./build.ts";

/** The latest turn that a run has claimed, 0 before the first. Undefined for a pod that serves one run. */
export function turnOf({ metadata }: Stored): number | undefined {
  const turn = metadata.annotations?.[ANNOTATIONS.turn];
  return turn === undefined ? undefined : Number(turn);
}

/** The Secret with an attempt's secret values. A turn has its own, which stays until its log is stored. */
export function secretOf(run: TaskRun, { podName, turn }: Attempt): Name {
  const index = run.status?.attempts?.findIndex((one) => one.podName === podName) ?? 0;
  return { namespace: run.metadata.namespace, name: turn === undefined ? podName : podNameOf(run, index + 1) };
}

/** What a change to a pod must find unchanged. A reused one may have gone to another run. */
export function identityOf(pod: Stored): { uid: string; resourceVersion?: string } {
  const { uid, resourceVersion } = pod.metadata;
  return turnOf(pod) === undefined ? { uid } : { uid, resourceVersion };
}
