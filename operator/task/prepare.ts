// From a run and its task to a container, in two steps: the cache and the concurrency slots come between them.
import type { Parameter } from "../api/parameter.ts";
import { formatPath } from "../api/parse.ts";
import { checkParams, describeProblems, listFor, type ParamProblem, type Surroundings } from "../params/check.ts";
import { type Given, readGiven } from "../params/given.ts";
import type { Option } from "../params/options.ts";
import { accept, refuse, type Result } from "../params/result.ts";
import { conditionEvaluator, withParams } from "../template/conditions.ts";
import { checkStructure, describeTaskProblems } from "./check-task.ts";
import { ConfigReader, configsOf, listedConfigs, type NamedConfig } from "./configs.ts";
import { envVarsOf, planEnvVars } from "./env-vars.ts";
import { airplaneEnv, runScope } from "./globals.ts";
import type { CheckedParams, RunInput } from "./input.ts";
import { enforceLimits } from "./limits.ts";
import { type ContainerPlan, type Refusal, Refused } from "./plan.ts";
import { Planner } from "./planner.ts";
import { kindOf } from "./kind-of.ts";
import { readResources, resourceEnv } from "./resources.ts";

export type { CheckedParams, ConfigLookup, RunInput } from "./input.ts";
export type { Refusal } from "./plan.ts";

export interface CheckedRun {
  ok: true;
  params: CheckedParams;
  concurrencyKey?: string;
  isKeySecret?: true;
}

/** Checks and normalises a run's parameters, and reads the config variables that it needs. */
export function checkRun(input: RunInput): Promise<CheckedRun | Refusal> {
  return catchRefusal(async () => {
    const { problems } = checkStructure(input.task.spec);
    if (problems.length > 0) throw new Refused("InvalidTask", describeTaskProblems(problems));
    const checked = await checkedParams(input, readConfigs(input, configsOf(input.task.spec)));
    const { name, kind, spec } = kindOf(input.task.spec);
    const own = kind.resource && { ...kind.resource(spec), path: [name, "resource"] };
    const params = { ...checked, resources: readResources(input.task.spec, own, input.resources ?? (() => [])) };
    const template = input.task.spec.concurrencyKey;
    if (template === undefined) return { ok: true, params };
    const key = await new Planner(input, params, []).text(["concurrencyKey"], template);
    if (!key.secret) return { ok: true, params, concurrencyKey: key.text };
    // It is no fault of the task if a parent gave a secret for an ordinary parameter.
    if (input.task.spec.parameters?.some(({ slug, secret }) => !secret && params.secretSlugs.has(slug)))
      return { ok: true, params, concurrencyKey: key.text, isKeySecret: true };
    throw new Refused("InvalidTask", "concurrencyKey: it reads a secret, but keys are shown; use another value");
  });
}

/** The same for what has parameters but no kind, such as a runbook or a form. */
export function checkParameters(input: RunInput): Promise<{ ok: true; params: CheckedParams } | Refusal> {
  return catchRefusal(async () => {
    const checked = await checkedParams(input, readConfigs(input, listedConfigs(input.task.spec)));
    return { ok: true, params: { ...checked, resources: new Map() } };
  });
}

/** Fills in the task's templates, once, and says what container to run. */
export function planRun(input: RunInput, params: CheckedParams): Promise<{ ok: true; plan: ContainerPlan } | Refusal> {
  return catchRefusal(async () => {
    const taskKind = kindOf(input.task.spec);
    const planner = new Planner(input, params, [taskKind.name]);
    const container = await taskKind.kind.plan(taskKind.spec, planner);
    const envVars = await planEnvVars(envVarsOf(taskKind), planner);
    const attached = resourceEnv(input.task.spec, params.resources);
    const env = new Map([...airplaneEnv(input), ...attached, ...(container.env ?? []), ...envVars]);
    const plan = { ...container, env, secrets: planner.secrets };
    enforceLimits(plan);
    return { ok: true, plan };
  });
}

function readConfigs({ configs }: RunInput, wanted: NamedConfig[]): ConfigReader {
  const reader = new ConfigReader(configs);
  const problems = wanted.flatMap(({ name, path }) => {
    const found = reader.read(name);
    return found.ok ? [] : [`${formatPath(path)}: ${found.problem}`];
  });
  if (problems.length > 0) throw new Refused("InvalidTask", problems.join("; "), problems.length === reader.misses);
  return reader;
}

/** The list that a task gives for a parameter, if the values that it reads pass their checks. */
export function checkedList(
  input: RunInput,
  slug: string,
): Promise<{ ok: true; list: Result<Option[] | undefined> } | Refusal> {
  return catchRefusal(async () => {
    const { parameters, given, surroundings } = rulesFor(input, readConfigs(input, listedConfigs(input.task.spec)));
    const parameter = parameters.find((one) => one.slug === slug);
    return { ok: true, list: parameter ? await listFor(parameter, parameters, given, surroundings) : accept([]) };
  });
}

async function checkedParams(input: RunInput, configs: ConfigReader): Promise<Omit<CheckedParams, "resources">> {
  const { parameters, given, surroundings, scopeOf } = rulesFor(input, configs);
  const { values, normalised, labels, problems } = await checkParams(parameters, given, surroundings);
  if (problems.length > 0) throw refusalFor(problems, configs);
  const secretSlugs = new Set(input.secretParams.keys());
  return { values, normalised, labels, secretSlugs, configs: configs.found, scope: scopeOf(values) };
}

interface Rules {
  parameters: Parameter[];
  given: Given;
  surroundings: Surroundings;
  scopeOf: Parameters<typeof conditionEvaluator>[1];
}

function rulesFor(input: RunInput, configs: ConfigReader): Rules {
  const { limits } = input.settings;
  // Whatever came from a Secret is kept secret, whether or not the task asked for that.
  const parameters = (input.task.spec.parameters ?? []).map((parameter) =>
    input.secretParams.has(parameter.slug) ? { ...parameter, secret: true } : parameter,
  );
  const given = readGiven(parameters, input.run.spec, input.secretParams, limits);
  if (!given.ok) throw new Refused("InvalidParams", given.problem);

  const base = runScope(input, configs.found);
  const scopeOf: Rules["scopeOf"] = (values) =>
    withParams(base, parameters, values, (name) => configs.found.get(name)?.secret ?? true);
  const surroundings: Surroundings = {
    limits,
    evaluate: conditionEvaluator(input.sandbox, scopeOf),
    configValue: (name) => configs.read(name),
    uploadUrl: input.uploadUrl ?? (() => Promise.resolve(refuse("there is no store for uploads here"))),
    taskOptions:
      input.taskOptions ?? (({ slug }) => Promise.resolve(refuse(`the task ${slug} cannot be run from here`))),
  };
  return { parameters, given: given.value, surroundings, scopeOf };
}

function refusalFor(problems: ParamProblem[], configs: ConfigReader): Refused {
  const reason = problems.every(({ cause }) => cause === "expression") ? "TemplateError" : "InvalidParams";
  return new Refused(reason, describeProblems(problems), problems.length === configs.misses);
}

async function catchRefusal<T>(work: () => Promise<T>): Promise<T | Refusal> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof Refused) return error.refusal;
    throw error;
  }
}
