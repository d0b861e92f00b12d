import type { Limits } from "../api/settings.ts";
import type { TaskSpec } from "../api/task.ts";
import type { TaskRunSpec } from "../api/taskrun.ts";

/** The seconds that each attempt may run. */
export function timeoutOf(run: TaskRunSpec, task: TaskSpec, limits: Limits): number {
  return run.timeout ?? task.timeout ?? limits.defaultTimeoutSeconds;
}

/** A run may narrow what its task allows, never widen it. */
export function overrideProblems(run: TaskRunSpec, task: TaskSpec, limits: Limits): string[] {
  const longest = timeoutOf({}, task, limits);
  const fixed = new Map(Object.entries(task.constraints ?? {}));
  const overridden = Object.entries(run.constraints ?? {}).filter(
    ([label, value]) => (fixed.get(label) ?? value) !== value,
  );
  return [
    ...(timeoutOf(run, task, limits) > longest
      ? [`timeout: ${run.timeout} s is longer than the task's ${longest} s; a run can only shorten it`]
      : []),
    ...overridden.map(
      ([label]) => `constraints.${label}: the task requires "${fixed.get(label)}"; a run can only add constraints`,
    ),
  ];
}
