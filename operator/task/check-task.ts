import { formatPath } from "../api/parse.ts";
import type { TaskSpec } from "../api/task.ts";
import { checkDefinitions, slugProblem } from "../params/definition.ts";
import type { Path, Problem } from "../params/result.ts";
import {
  checkTemplates,
  type Findings,
  parameterTemplates,
  type TemplateField,
  templatesWithin,
} from "../template/check.ts";
import type { Evaluator } from "../template/evaluator.ts";
import { checkRequest } from "./check-request.ts";
import { checkConfigNames, configsOf } from "./configs.ts";
import { checkEnvNames, envTemplates, envVarsOf } from "./env-vars.ts";
import { checkWarm } from "./idle.ts";
import { kindOf } from "./kind-of.ts";
import { parametersOf } from "./triggers/payload.ts";
import { fromNative } from "../json/exact.ts";
import { parameterSlips, unknownNames } from "./slips.ts";

export type { Problem } from "../params/result.ts";

/** A task's slug is used as a label value. */
const MAX_SLUG_LENGTH = 63;

/**
 * What keeps a task from running, and what is probably a mistake. Paths begin inside the spec. The templates of a
 * runbook's block may see more, so the runbook checks their names.
 */
export async function checkTask(
  spec: TaskSpec,
  slug: string,
  sandbox: Evaluator,
  is: "task" | "block" = "task",
): Promise<Findings> {
  const { name, kind, spec: own } = kindOf(spec);
  const [fields, parameters] = [templateFields(spec), parametersOf(spec) ?? []];
  const known = { params: parameters.map((parameter) => parameter.slug), configs: spec.configs ?? [] };
  const templates = await checkTemplates(fields, known, sandbox);
  const display = await checkTemplates(displayTemplates(spec), {}, sandbox);
  const structure = checkStructure(spec);
  const request = checkRequest(spec);
  return {
    problems: [
      ...checkSlug(spec, slug),
      ...structure.problems,
      ...request.problems,
      ...templates.problems,
      ...display.problems,
    ],
    warnings: [
      ...[structure, request, templates].flatMap(({ warnings }) => warnings),
      ...under(["parameters"], parameterSlips(parameters)),
      ...(is === "task" ? unknownNames(fields, parameters) : []),
      ...under([name], kind.slips?.(own, known.params) ?? []),
    ],
  };
}

/** Every template and expression in a task. */
export function templateFields(spec: TaskSpec): TemplateField[] {
  const taskKind = kindOf(spec);
  return [
    ...under(["parameters"], parameterTemplates(spec.parameters ?? [])),
    ...(spec.concurrencyKey === undefined ? [] : [{ path: ["concurrencyKey"], template: spec.concurrencyKey }]),
    ...under(
      [taskKind.name],
      [...(taskKind.kind.templates?.(taskKind.spec) ?? []), ...envTemplates(envVarsOf(taskKind))],
    ),
  ];
}

/** The page fills these in. */
function displayTemplates({ outputDisplay: { value, label, sublabel } = {} }: TaskSpec): TemplateField[] {
  return templatesWithin(["outputDisplay"], fromNative({ value, label, sublabel }, Infinity));
}

/** The checks that need no sandbox. */
export function checkStructure(spec: TaskSpec): Findings {
  const taskKind = kindOf(spec);
  const { problems = [], warnings = [] } = taskKind.kind.check?.(taskKind.spec) ?? {};
  return {
    problems: [
      ...under(["parameters"], checkDefinitions(spec.parameters ?? [])),
      ...checkConfigNames(configsOf(spec)),
      ...under([taskKind.name], [...problems, ...checkEnvNames(envVarsOf(taskKind))]),
    ],
    warnings: [...under([taskKind.name], warnings), ...checkWarm(spec)],
  };
}

export function describeTaskProblems(problems: readonly Problem[]): string {
  return problems.map(({ path, message }) => `${formatPath(path)}: ${message}`).join("; ");
}

function checkSlug(spec: TaskSpec, slug: string): Problem[] {
  const problem =
    slugProblem(slug, MAX_SLUG_LENGTH) ?? (slug.endsWith("_") ? "a task's slug cannot end in _" : undefined);
  if (problem === undefined) return [];
  return [
    { path: ["slug"], message: spec.slug === undefined ? `${problem} (it comes from the name, so set slug)` : problem },
  ];
}

export function under<T extends { path: Path }>(prefix: Path, items: readonly T[]): T[] {
  return items.map((item) => ({ ...item, path: [...prefix, ...item.path] }));
}
