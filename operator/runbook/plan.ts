// What a block does when its turn comes. Its templates are evaluated here, once.
import type { Parameter } from "../api/parameter.ts";
import { type Block, DEFAULT_FORM_SECONDS, type FormBlock, type RunbookSpec, type TaskBlock } from "../api/runbook.ts";
import type { TaskRunSpec } from "../api/taskrun.ts";
import { type Exact, fromNative } from "../json/exact.ts";
import { fill } from "../template/render.ts";
import type { Path } from "../params/result.ts";
import { Refused } from "../task/plan.ts";
import type { Planner } from "../task/planner.ts";
import { conditionExpression } from "../params/conditions.ts";
import { checkValue } from "../params/constraints.ts";
import { type Option, readOptions } from "../params/options.ts";
import { isUnset, show } from "../params/types.ts";
import { embeddedSpec, liftExpressions } from "./embed.ts";
import { noteFrom } from "./note.ts";
import { isEmbedded } from "./templates.ts";

export interface TaskPlan {
  do: "task";
  spec: Pick<TaskRunSpec, "taskRef" | "taskSpec" | "allowCachedMaxAge">;
  values: Map<string, Exact>;
  /** The values that were made from a secret. */
  secret: Set<string>;
}

export type BlockPlan =
  TaskPlan | { do: "form"; parameters: Parameter[]; seconds: number } | { do: "note"; markdown: string };

export function isToStart({ startCondition }: Block, planner: Planner): Promise<boolean> {
  const expression = conditionExpression(startCondition);
  return expression === undefined ? Promise.resolve(true) : planner.holds(["startCondition"], expression);
}

/** Throws `Refused` when the block cannot go ahead. */
export async function planBlock(runbook: RunbookSpec, block: Block, planner: Planner): Promise<BlockPlan> {
  if (block.task) return planTask(runbook, block.slug, block.task, planner);
  if (block.form)
    return {
      do: "form",
      parameters: await planForm(block.form, planner),
      seconds: block.form.timeout ?? DEFAULT_FORM_SECONDS,
    };
  const content = block.note?.content ?? "";
  return { do: "note", markdown: noteFrom(await planner.parts(["note", "content"], content.trimEnd())) };
}

async function planTask(runbook: RunbookSpec, slug: string, task: TaskBlock, planner: Planner): Promise<TaskPlan> {
  const { taskRef, taskSpec, params = {}, allowCachedMaxAge } = task;
  const plan: TaskPlan = { do: "task", spec: { taskRef, allowCachedMaxAge }, values: new Map(), secret: new Set() };
  const give = async (name: string, path: Path, template: Exact): Promise<void> => {
    const { value, secret } = await filled(planner, path, template);
    if (value !== undefined) plan.values.set(name, value);
    if (secret) plan.secret.add(name);
  };
  for (const [name, given] of Object.entries(params))
    await give(name, ["task", "params", name], fromNative(given, Infinity));
  if (!taskSpec) return plan;
  if (!isEmbedded(taskSpec)) return { ...plan, spec: { ...plan.spec, taskSpec: { slug, ...taskSpec } } };

  const given = Object.keys(params);
  const { spec, lifted } = liftExpressions(taskSpec, [...given, ...(runbook.parameters ?? []).map((one) => one.slug)]);
  for (const one of lifted) await give(one.slug, ["task", "taskSpec", ...one.path], `{{${one.expression}}}`);
  for (const [name, value] of planner.params.normalised) {
    if (given.includes(name)) continue;
    plan.values.set(name, value);
    if (planner.params.secretSlugs.has(name)) plan.secret.add(name);
  }
  const isText = (name: string): boolean => given.includes(name) && typeof plan.values.get(name) === "string";
  const whole = embeddedSpec(runbook, spec, [...given, ...lifted.map((one) => one.slug)], isText);
  return { ...plan, spec: { ...plan.spec, taskSpec: { slug, ...whole } } };
}

async function planForm({ parameters = [] }: FormBlock, planner: Planner): Promise<Parameter[]> {
  const planned: Parameter[] = [];
  for (const [index, parameter] of parameters.entries()) {
    const fail = (field: string, problem: string): Refused =>
      new Refused("TemplateError", `form.parameters[${index}].${field}: ${problem}`);
    const shown = async (field: "options" | "default"): Promise<Exact | undefined> => {
      const { value, secret } = await filled(
        planner,
        ["form", "parameters", index, field],
        fromNative(parameter[field], Infinity),
      );
      if (secret) throw fail(field, "it reads a secret, but a form is shown to people; use another value");
      return value;
    };

    let options: Option[] | undefined;
    if (!isBlank(parameter.options)) {
      // A task that appends one item for each row it finds, and finds none, has no output at all.
      const list = (await shown("options")) ?? [];
      if (!Array.isArray(list)) throw fail("options", `${show(list)} is not a list; give values, or {label, value}`);
      const read = readOptions(parameter.type, list);
      if (!read.ok) throw fail("options", read.problem);
      options = read.value;
    }
    // To the parameter rules, an empty list means that any value will do.
    if (options?.length === 0 && parameter.required === false) continue;
    if (options?.length === 0)
      throw fail("options", "the list is empty, so nobody could answer; give the block a startCondition that skips it");

    const fallback = await shown("default");
    const checked =
      fallback === undefined || isUnset(parameter.type, fallback)
        ? undefined
        : checkValue(parameter, options, fallback);
    if (checked?.ok === false) throw fail("default", checked.problem);
    planned.push({ ...parameter, options: options?.map(asWritten), default: checked?.value });
  }
  return planned;
}

function isBlank(options: unknown): boolean {
  return options === undefined || options === null || (Array.isArray(options) && options.length === 0);
}

/** Without the other columns of the rows that it came from, which the form has no business showing. */
function asWritten({ label, value }: Option): unknown {
  return label === undefined && !(value instanceof Map) ? value : { label: label ?? null, value };
}

async function filled(
  planner: Planner,
  path: Path,
  value: Exact,
): Promise<{ value: Exact | undefined; secret: boolean }> {
  const before = planner.secretsRead;
  return { value: await fill(planner, path, value), secret: planner.secretsRead > before };
}
