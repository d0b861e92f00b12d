import type { Parameter } from "../api/parameter.ts";
import { DEFAULT_SETTINGS } from "../api/settings.ts";
import type { TaskSpec } from "../api/task.ts";
import type { TaskRunSpec } from "../api/taskrun.ts";
import { checkParams } from "../params/check.ts";
import { readGiven } from "../params/given.ts";
import { accept, type Problem } from "../params/result.ts";
import { previewEvaluator } from "../template/conditions.ts";
import type { Evaluator } from "../template/evaluator.ts";

/** The problems of a run's values, as far as they show without Secrets, and with no sandbox without expressions. Paths begin inside the run's spec. */
export async function checkRunValues(
  task: Pick<TaskSpec, "parameters">,
  run: Pick<TaskRunSpec, "params" | "paramsText" | "paramsFrom">,
  sandbox: Evaluator | undefined,
): Promise<Problem[]> {
  const { limits } = DEFAULT_SETTINGS;
  const referenced = Object.keys(run.paramsFrom ?? {});
  // A stand-in that passes every rule takes the place of each value that is in a Secret.
  const parameters = (task.parameters ?? []).map((parameter): Parameter =>
    referenced.includes(parameter.slug) ? { slug: parameter.slug, type: "longtext", secret: true } : parameter,
  );
  const given = readGiven(parameters, run, new Map(referenced.map((slug) => [slug, ""])), limits);
  if (!given.ok) return [{ path: ["paramsText"], message: given.problem.replace(/^paramsText:? /, "") }];
  const evaluate = sandbox ? previewEvaluator(sandbox, parameters) : () => Promise.resolve(accept(undefined));
  const { problems } = await checkParams(parameters, given.value, { evaluate, limits });
  return problems.map(({ slug, message, cause }) => {
    const inParams = cause === "missing" || Object.hasOwn(run.params ?? {}, slug);
    const field = inParams
      ? "params"
      : referenced.includes(slug)
        ? "paramsFrom"
        : run.paramsText
          ? "paramsText"
          : "params";
    return { path: [field, slug], message };
  });
}

/** The problems of each schedule's `paramValues`, for a task whose parameters are sound. */
export async function checkScheduleValues(
  task: Pick<TaskSpec, "parameters" | "schedules">,
  sandbox?: Evaluator,
): Promise<Problem[]> {
  const problems: Problem[] = [];
  for (const [name, { paramValues }] of Object.entries(task.schedules ?? {})) {
    for (const { path, message } of await checkRunValues(task, { params: paramValues }, sandbox)) {
      problems.push({ path: ["schedules", name, "paramValues", ...path.slice(1)], message });
    }
  }
  return problems;
}

/** What a template gives is checked when its run is, so here it only counts as given. Paths begin inside the values. */
export async function checkTemplatedValues(
  parameters: Parameter[],
  given: Record<string, unknown>,
): Promise<Problem[]> {
  const entries = Object.entries(given);
  // The operator puts a secret value in a Secret for the run.
  const isLater = ([slug, value]: [string, unknown]): boolean =>
    isTemplated(value) || parameters.some((one) => one.slug === slug && one.secret);
  const later = { secretKeyRef: { name: "", key: "" } };
  const run = {
    params: Object.fromEntries(entries.filter((entry) => !isLater(entry))),
    paramsFrom: Object.fromEntries(entries.filter(isLater).map(([slug]) => [slug, later])),
  };
  const problems = await checkRunValues({ parameters }, run, undefined);
  return problems.map(({ path, message }) => ({
    path: path.slice(1),
    message: message.replace(/ in paramsFrom$/, ""),
  }));
}

/** Whether filling in its templates, or their escapes, could change a JSON value. */
export function isTemplated(value: unknown): boolean {
  return /\{\{|\\\\/.test(JSON.stringify(value ?? null));
}
