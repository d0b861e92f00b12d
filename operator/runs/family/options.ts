// Options that another task gives. The controller and the server ask for them in the same way.
import { Readable } from "node:stream";
import { text as readText } from "node:stream/consumers";
import type { Parameter } from "../../api/parameter.ts";
import { slugOf, type Task } from "../../api/task.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import type { Exact } from "../../json/exact.ts";
import { runScope } from "../../task/globals.ts";
import type { RunInput } from "../../task/prepare.ts";
import { type Option, readOptions, type TaskOptions } from "../../params/options.ts";
import { accept, refuse, type Result } from "../../params/result.ts";
import { getRunWithOutput, openOutput, parseOutput } from "../../store/run-output.ts";
import { withParams } from "../../template/conditions.ts";
import { evaluateParts, joinParts } from "../../template/render.ts";
import { scanTemplate, TemplateError } from "../../template/scan.ts";
import type { Scope } from "../../template/scope.ts";
import type { Replica } from "../context.ts";
import { type Values, valuesFor } from "../submit.ts";

/** The task that gives a parameter's options, and the values to run it with. */
export interface OptionsCall {
  task: Task;
  slug: string;
  values: Values;
}

export async function optionsCall(
  { watches }: Replica,
  input: RunInput,
  request: TaskOptions,
  params: ReadonlyMap<string, Exact>,
): Promise<Result<OptionsCall>> {
  const [task] = watches.tasksBySlug(`${input.run.metadata.namespace}/${request.slug}`);
  if (!task) return refuse(`there is no task with the slug ${request.slug}; apply it, or correct options.slug`);
  if (task.spec.requireRequests)
    return refuse(`the task ${request.slug} has requireRequests, so it cannot give a list; use one that has not`);
  const scope = scopeOf(input, params);
  const secret = new Set<string>();
  const render = async (slug: string, value: Exact): Promise<Exact> => {
    if (Array.isArray(value)) return Promise.all(value.map((item) => render(slug, item)));
    if (value instanceof Map) return new Map(await members(value, (_, member) => render(slug, member)));
    if (typeof value !== "string") return value;
    const part = joinParts(await evaluateParts(scanTemplate(value), scope, input.sandbox));
    if (part.secret) secret.add(slug);
    return part.value ?? null;
  };
  try {
    const given = new Map(await members(request.params, render));
    const values = valuesFor(task.spec.parameters ?? [], given, (slug) => secret.has(slug));
    return accept({ task, slug: slugOf(task.metadata.name, task.spec), values });
  } catch (error) {
    if (error instanceof TemplateError) return refuse(`options.params: ${error.message}`);
    throw error;
  }
}

function members(
  map: Map<string, Exact>,
  convert: (key: string, member: Exact) => Promise<Exact>,
): Promise<[string, Exact][]> {
  return Promise.all(
    [...map].map(async ([key, member]): Promise<[string, Exact]> => [key, await convert(key, member)]),
  );
}

function scopeOf(input: RunInput, params: ReadonlyMap<string, Exact>): Scope {
  const { task, configs, secretParams } = input;
  const attached = (task.spec.configs ?? []).flatMap((name) => configs(name).map((config) => [name, config] as const));
  const parameters = (task.spec.parameters ?? []).map((one) => ({ ...one, secret: secretParams.has(one.slug) }));
  const isSecret = (name: string): boolean => configs(name).some(({ secret }) => secret);
  return withParams(runScope(input, new Map(attached)), parameters, params, isSecret);
}

/** The options in a finished run's output: a list, or an object that holds one list, as a SQL task gives. */
export async function optionsFrom(replica: Replica, run: TaskRun, { type }: Parameter): Promise<Result<Option[]>> {
  const { name } = run.metadata;
  const { phase, message, outputBytes = 0 } = run.status ?? {};
  const { commandBytes } = replica.settings.limits;
  if (phase !== "Succeeded") return refuse(`the run ${name} did not succeed: ${message}`);
  if (outputBytes > commandBytes) return refuse(`the output of ${name} is over ${commandBytes} bytes; list fewer`);
  const found = await getRunWithOutput(replica.client, run.metadata);
  const pieces = found && openOutput(found, replica.store);
  if (!pieces) return refuse(`the output of ${name} is gone`);
  const read = parseOutput(await readText(Readable.from(pieces)), replica.settings.limits);
  if (!read.ok) return refuse(`the output of ${name} ${read.problem}; list fewer`);
  const output = read.value;
  const [list] = output instanceof Map && output.size === 1 ? output.values() : [output];
  // A task that appends one item for each row it finds, and finds none, has no output at all.
  if (list === null) return accept([]);
  if (!Array.isArray(list)) return refuse(`the output of ${name} is not a list; give values, or {label, value}`);
  return readOptions(type, list);
}
