import { type AnyRun, isRunbookRun } from "../../api/runbookrun.ts";
import type { Limits } from "../../api/settings.ts";
import type { TaskRunSpec } from "../../api/taskrun.ts";
import { uidKeyOf } from "../../kube/resources.ts";
import { LABELS } from "../../api/names.ts";
import { type Trigger, TRIGGERS } from "../../api/triggers.ts";

/** What a child takes from its parent. */
export function childOf(run: AnyRun): Pick<TaskRunSpec, "parent" | "runner"> {
  const { metadata, spec } = run;
  const kind = isRunbookRun(run) ? "RunbookRun" : undefined;
  return {
    parent: {
      name: metadata.name,
      kind,
      lineage: [...(spec.parent?.lineage ?? []), metadata.uid],
      trigger: triggerOf(run),
    },
    runner: spec.runner,
  };
}

/** What started the run or its first ancestor, if no person did. Admission lets nobody else set these origins. */
export function triggerOf({ metadata, spec }: AnyRun): Trigger | undefined {
  return spec.parent?.trigger ?? TRIGGERS.find((trigger) => trigger === metadata.labels?.[LABELS.origin]);
}

/** As NAMESPACE/UID. */
export function rootOf({ metadata: { namespace, uid }, spec }: AnyRun): string {
  return uidKeyOf({ namespace, uid: spec.parent?.lineage[0] ?? uid });
}

/** The same for each of its ancestors, the parent last. */
export function ancestorsOf({ metadata: { namespace }, spec }: AnyRun): string[] {
  return spec.parent?.lineage.map((uid) => uidKeyOf({ namespace, uid })) ?? [];
}

/** Why a run may start no other. `descendants` counts the runs under its root. */
export function childProblem(parent: AnyRun, descendants: number, limits: Limits): string | undefined {
  if (parent.spec.cancel) return `the run ${parent.metadata.name} is being cancelled, so it cannot start another`;
  if ((parent.spec.parent?.lineage.length ?? 0) >= limits.childDepth)
    return `runs are nested ${limits.childDepth} deep already; look for a task that calls itself, or raise limits.childDepth`;
  if (descendants >= limits.childRuns)
    return `one run may start ${limits.childRuns} others, directly or not; do more in each, or raise limits.childRuns`;
  return undefined;
}
