// The parameter rules, shared by the controller, the server, the web form and the CLI.
import type { Parameter } from "../api/parameter.ts";
import type { Limits } from "../api/settings.ts";
import { type Exact, fromNative } from "../json/exact.ts";
import { type Evaluate, isHidden, validationError } from "./conditions.ts";
import { checkValue, Tally } from "./constraints.ts";
import { dependenciesOf } from "./dependencies.ts";
import type { Given } from "./given.ts";
import { nearestOrAll } from "./nearest.ts";
import { labelOfChoice, type Option, optionsOf, type TaskOptions } from "./options.ts";
import { accept, refuse, type Result } from "./result.ts";
import { isUnset, show } from "./types.ts";

/** What the rules need from outside. A form or an offline check leaves out what it cannot know. */
export interface Surroundings {
  evaluate: Evaluate;
  limits?: Pick<Limits, "valueBytes" | "validatedItems" | "uploads">;
  /** The value of a config variable. It is asked only for a name that the parameter allows. */
  configValue?: (name: string) => Result<string>;
  uploadUrl?: (id: string) => Promise<Result<string>>;
  /** The list that another task gives, with `params` for the templates in the request. */
  taskOptions?: (
    request: TaskOptions,
    parameter: Parameter,
    params: ReadonlyMap<string, Exact>,
  ) => Promise<Result<Option[] | undefined>>;
}

export interface ParamProblem {
  slug: string;
  message: string;
  /** `expression` is the fault of the task's `validate` or `hidden`, not of the value. */
  cause: "missing" | "unknown" | "value" | "expression";
}

export interface ParamsReport {
  /** As the task receives them, in the order of the definition. An unset optional parameter is absent. */
  values: Map<string, Exact>;
  /** The same with each upload as its id and each config variable as its name: equal for equal requests. */
  normalised: Map<string, Exact>;
  hidden: Set<string>;
  /** The labels of the options that were chosen. */
  labels: Map<string, string>;
  problems: ParamProblem[];
}

const PROBLEMS_SHOWN = 30;

export async function checkParams(
  parameters: readonly Parameter[],
  given: Given,
  surroundings: Surroundings,
): Promise<ParamsReport> {
  const check = new Check(parameters, given, surroundings);
  for (const parameter of inCheckingOrder(parameters)) await check.value(parameter);
  for (const parameter of parameters) await check.conditions(parameter);

  const slugs = parameters.map(({ slug }) => slug);
  const inOrder = <T>(map: Map<string, T>): Map<string, T> =>
    new Map([...map].sort(([a], [b]) => slugs.indexOf(a) - slugs.indexOf(b)));
  const unknown = [...new Set([...given.values.keys(), ...(given.unreadable?.keys() ?? [])])]
    .filter((slug) => !slugs.includes(slug))
    .map((slug, at): ParamProblem => ({
      slug,
      cause: "unknown",
      message: unknownMessage(slug, slugs, at < PROBLEMS_SHOWN),
    }));

  // An expression that trips over a missing or refused value says nothing new.
  const found = [...inOrder(check.problems).values()];
  const ofValues = found.filter(({ cause }) => cause !== "expression");
  const problems = [...(ofValues.length > 0 ? ofValues : found), ...unknown];
  return {
    values: inOrder(check.values),
    normalised: inOrder(check.normalised),
    hidden: check.hidden,
    labels: check.labels,
    problems,
  };
}

/** The list that a task gives for one parameter, as a run with these other values would get it. */
export async function listFor(
  parameter: Parameter,
  parameters: readonly Parameter[],
  given: Given,
  surroundings: Surroundings,
): Promise<Result<Option[] | undefined>> {
  const check = new Check(parameters, given, surroundings);
  const order = inCheckingOrder(parameters);
  for (const earlier of order.slice(0, order.indexOf(parameter))) await check.value(earlier);
  const refused = await check.refusedAmong(parameter);
  return refused.length > 0 ? refuse(describeProblems(refused)) : check.options(parameter);
}

function hasTaskOptions({ options }: Parameter): boolean {
  return !Array.isArray(options ?? []);
}

/** Options from a task may depend on the other values, so those come first. */
function inCheckingOrder(parameters: readonly Parameter[]): Parameter[] {
  return parameters.toSorted((a, b) => Number(hasTaskOptions(a)) - Number(hasTaskOptions(b)));
}

/** All of a run's problems in one message, each under its slug. */
export function describeProblems(problems: readonly ParamProblem[]): string {
  const lines = problems.slice(0, PROBLEMS_SHOWN).map(({ slug, message }) => {
    return `params.${/^[\w-]{1,60}$/.test(slug) ? slug : show(slug)}: ${message}`;
  });
  if (problems.length > lines.length) lines.push(`and ${problems.length - lines.length} more`);
  return lines.join("; ");
}

class Check {
  readonly values = new Map<string, Exact>();
  readonly normalised = new Map<string, Exact>();
  readonly hidden = new Set<string>();
  readonly labels = new Map<string, string>();
  readonly problems = new Map<string, ParamProblem>();
  private readonly tally: Tally;

  constructor(
    private readonly parameters: readonly Parameter[],
    private readonly given: Given,
    private readonly surroundings: Surroundings,
  ) {
    this.tally = new Tally(surroundings.limits?.valueBytes);
  }

  async value(parameter: Parameter): Promise<void> {
    const { slug, type } = parameter;
    const unreadable = this.given.unreadable?.get(slug);
    if (unreadable !== undefined) return this.report(slug, "value", unreadable);
    const value = [this.given.values.get(slug), fromNative(parameter.default)].find((one) => !isUnset(type, one));
    if (value === undefined) return;

    if (this.surroundings.taskOptions && hasTaskOptions(parameter)) {
      const refused = await this.refusedAmong(parameter, value);
      for (const problem of refused) this.report(problem.slug, problem.cause, problem.message);
      if (refused[0]) return this.report(slug, "expression", `its options depend on ${refused[0].slug}`);
    }
    const options = await this.options(parameter);
    if (!options.ok) return this.report(slug, "value", `its options cannot be read: ${options.problem}`);
    const normal = checkValue(parameter, options.value, value, this.tally);
    if (!normal.ok) return this.report(slug, "value", normal.problem);
    const delivered = await this.deliver(parameter, normal.value);
    if (!delivered.ok) return this.report(slug, "value", delivered.problem);
    this.normalised.set(slug, normal.value);
    const label = options.value && labelOfChoice(parameter, options.value, normal.value);
    if (label) this.labels.set(slug, label);
    this.values.set(slug, delivered.value);
  }

  async conditions(parameter: Parameter): Promise<void> {
    const found = await this.judge(parameter, this.values);
    if (found === "hidden") this.hidden.add(parameter.slug);
    else if (found) this.report(found.slug, found.cause, found.message);
  }

  /** The problems of the values that a parameter's list reads. Its task must never run with a value that is refused. */
  async refusedAmong(parameter: Parameter, chosen?: Exact): Promise<ParamProblem[]> {
    const { slugs } = dependenciesOf(parameter, this.parameters);
    // An expression may read the values that have yet to be held against their lists.
    const values = new Map(this.values);
    for (const late of this.parameters.filter((one) => hasTaskOptions(one) && !values.has(one.slug))) {
      const given = late === parameter ? chosen : this.given.values.get(late.slug);
      const normal =
        given !== undefined && checkValue(late, undefined, given, new Tally(this.surroundings.limits?.valueBytes));
      if (normal && normal.ok) values.set(late.slug, normal.value);
    }
    const refused: ParamProblem[] = [];
    for (const read of this.parameters.filter(({ slug }) => slugs.includes(slug))) {
      const found = this.values.has(read.slug) ? await this.judge(read, values) : this.problems.get(read.slug);
      if (found && found !== "hidden") refused.push(found);
    }
    return refused;
  }

  private async judge(parameter: Parameter, values: Map<string, Exact>): Promise<ParamProblem | "hidden" | undefined> {
    const { slug } = parameter;
    const { evaluate, limits } = this.surroundings;
    const hidden = await isHidden(parameter, values, evaluate);
    if (!hidden.ok) return { slug, cause: "expression", message: hidden.problem };
    if (hidden.value) return "hidden";
    if (!values.has(slug) && parameter.required !== false)
      return { slug, cause: "missing", message: `it is required; give ${wanted(parameter)}` };
    const error = await validationError(parameter, values, evaluate, limits?.validatedItems);
    if (!error.ok) return { slug, cause: "expression", message: error.problem };
    return error.value === undefined ? undefined : { slug, cause: "value", message: error.value };
  }

  async options(parameter: Parameter): Promise<Result<Option[] | undefined>> {
    const options = optionsOf(parameter);
    if (!options.ok) return options;
    if (options.value === undefined || Array.isArray(options.value)) return accept(options.value);
    return (await this.surroundings.taskOptions?.(options.value, parameter, new Map(this.values))) ?? accept(undefined);
  }

  /** Turns each name or id into the object that Airplane's SDKs know. */
  private async deliver(parameter: Parameter, normal: Exact): Promise<Result<Exact>> {
    const { type } = parameter;
    if (type !== "configvar" && type !== "upload") return accept(normal);
    const objects: Exact[] = [];
    const names = [normal].flat().filter((one) => typeof one === "string");
    const mostFiles = this.surroundings.limits?.uploads ?? Infinity;
    if (type === "upload" && names.length > mostFiles)
      return refuse(`a run may have ${mostFiles} files (limits.uploads); put them in an archive`);
    for (const name of names) {
      const found =
        type === "upload" ? await this.surroundings.uploadUrl?.(name) : this.surroundings.configValue?.(name);
      if (found?.ok === false)
        return parameter.secret ? { ok: false, problem: "the secret value names nothing that exists" } : found;
      const members = type === "upload" ? { id: name, url: found?.value } : { name, value: found?.value };
      const object = fromNative({ __airplaneType: type, ...members });
      const tooMuch = this.tally.add(object);
      if (tooMuch !== undefined) return refuse(tooMuch);
      objects.push(object);
    }
    return accept(parameter.multi ? objects : (objects[0] ?? null));
  }

  private report(slug: string, cause: ParamProblem["cause"], message: string): void {
    if (!this.problems.has(slug)) this.problems.set(slug, { slug, cause, message });
  }
}

function wanted({ type, multi, secret }: Parameter): string {
  return `${multi ? "a list of values" : "a value"} of type ${type}${secret ? " in paramsFrom" : ""}`;
}

function unknownMessage(slug: string, slugs: readonly string[], suggest: boolean): string {
  if (slugs.length === 0) return "the task takes no parameters; remove it";
  const word = slug === "true" ? /^(y|yes|on)$/ : slug === "false" ? /^(n|no|off)$/ : undefined;
  const unquoted = slugs.find((known) => word?.test(known));
  if (unquoted) return `there is no such parameter; quote the key "${unquoted}", which YAML reads as ${slug}`;
  return `there is no such parameter${suggest ? `; ${nearestOrAll(slug, slugs)}` : ""}`;
}
