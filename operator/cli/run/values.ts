// A run's values from the command line and, where some are missing, from the person at the terminal.
import { statSync } from "node:fs";
import type { Parameter } from "../../api/parameter.ts";
import { type Exact, JsonError, parseExact } from "../../json/exact.ts";
import { checkParams, describeProblems, type ParamsReport } from "../../params/check.ts";
import { accept, refuse, type Result } from "../../params/result.ts";
import { fromText } from "../../params/types.ts";
import { previewEvaluator } from "../../template/conditions.ts";
import type { Pair } from "../flags.ts";
import { readText, readUnicode } from "../files/text.ts";
import { defaultSandbox } from "../sandbox.ts";
import { inert } from "../terminal.ts";
import { ask } from "./prompt.ts";

export interface ValueFlags {
  param?: Pair[];
  paramFile?: Pair[];
  params?: string;
  input: boolean;
}

/**
 * Values by slug that pass every rule which can be checked here. An upload's is the path of a file. `earlier` has the values
 * of a run that is repeated, and the ids of its uploads; those that were `typed` at a prompt are asked for again if wrong.
 */
export async function collectValues(
  parameters: readonly Parameter[],
  flags: ValueFlags,
  earlier: { values: ReadonlyMap<string, Exact>; uploads?: ReadonlySet<string>; typed?: ReadonlySet<string> } = {
    values: new Map(),
  },
): Promise<Map<string, Exact>> {
  const given = await fromFlags(parameters, flags);
  const values = new Map([...earlier.values, ...given.values]);
  const evaluate = previewEvaluator(defaultSandbox(), parameters);
  const check = (): Promise<ParamsReport> =>
    checkParams(
      parameters,
      { values, unreadable: given.unreadable },
      { evaluate, uploadUrl: (path) => Promise.resolve(earlier.uploads?.has(path) ? accept("") : checkFile(path)) },
    );

  let { problems } = await check();
  const mayAsk = flags.input && process.stdin.isTTY && process.stderr.isTTY;
  const asked = new Set(earlier.typed);
  // Nobody is asked anything while a flag is wrong, since they would have to answer again.
  while (mayAsk && problems.every(({ slug, cause }) => cause === "missing" || (cause === "value" && asked.has(slug)))) {
    const problem = problems.find(({ cause }) => cause === "value") ?? problems[0];
    const parameter = parameters.find(({ slug }) => slug === problem?.slug);
    if (!problem || !parameter) break;
    asked.add(parameter.slug);
    const answer = await ask(parameter, problem.cause === "value" ? problem.message : undefined);
    if (answer !== undefined) values.set(parameter.slug, answer);
    ({ problems } = await check());
  }
  if (problems.length === 0) return values;
  const lines = problems.map((problem) => `  ${inert(describeProblems([problem]).replace(/ in paramsFrom$/, ""))}`);
  const remedy = problems.some(({ cause }) => cause === "missing") ? "\nGive each value as -p slug=value." : "";
  throw new Error(`the parameters are not valid:\n${lines.join("\n")}${remedy}`);
}

async function fromFlags(
  parameters: readonly Parameter[],
  flags: ValueFlags,
): Promise<{ values: Map<string, Exact>; unreadable: Map<string, string> }> {
  const values = await fromJsonFlag(flags.params);
  const unreadable = new Map<string, string>();
  const texts = new Map<string, string[]>();
  const parameterOf = (slug: string): Parameter =>
    parameters.find((one) => one.slug === slug) ?? { slug, type: "longtext", multi: true };
  const add = (slug: string, text: string): unknown => texts.set(slug, [...(texts.get(slug) ?? []), text]);
  for (const [slug, text] of flags.param ?? []) add(slug, text);
  for (const [slug, file] of flags.paramFile ?? [])
    add(slug, parameterOf(slug).type === "upload" ? file : await readUnicode(file));

  for (const [slug, given] of texts) {
    const result = fromTexts(parameterOf(slug), given);
    if (result.ok) values.set(slug, result.value);
    else unreadable.set(slug, `it ${result.problem}`);
  }
  return { values, unreadable };
}

/** A repeated flag gives a list, one element each time. */
function fromTexts(parameter: Parameter, texts: string[]): Result<Exact> {
  if (texts.length === 1) return fromText(parameter, texts[0] ?? "");
  if (!parameter.multi) return refuse(`is given ${texts.length} times, but takes one value`);
  const elements = texts.map((text) => fromText({ type: parameter.type }, text));
  return (
    elements.find((element) => !element.ok) ??
    accept(elements.flatMap((element) => (element.ok ? [element.value] : [])))
  );
}

async function fromJsonFlag(flag: string | undefined): Promise<Map<string, Exact>> {
  if (flag === undefined) return new Map();
  try {
    const values = parseExact(flag.trimStart().startsWith("{") ? flag : await readText(flag));
    if (values instanceof Map) return values;
  } catch (error) {
    throw error instanceof JsonError ? new Error(`--params: ${error.message}`) : error;
  }
  throw new Error('--params must be a JSON object, such as {"name": "Ada"}');
}

function checkFile(path: string): Result<string> {
  return statSync(path, { throwIfNoEntry: false })?.isFile()
    ? accept("")
    : refuse(`there is no file ${path} to upload`);
}

/** The values with each file's path replaced by the id that `upload` gives it. */
export async function withUploads(
  parameters: readonly Parameter[],
  values: ReadonlyMap<string, Exact>,
  upload: (path: string) => Promise<string>,
): Promise<Map<string, Exact>> {
  const result = new Map(values);
  for (const { slug, multi } of parameters.filter(({ type }) => type === "upload")) {
    const ids: Exact[] = [];
    for (const path of [values.get(slug) ?? []].flat())
      ids.push(typeof path === "string" && path ? await upload(path) : path);
    if (ids.length > 0) result.set(slug, multi ? ids : (ids[0] ?? null));
  }
  return result;
}

/** The ids of the files in an earlier run's values. */
export function uploadsAmong(parameters: readonly Parameter[], values: ReadonlyMap<string, Exact>): Set<string> {
  const given = parameters.flatMap(({ slug, type }) => (type === "upload" ? [values.get(slug)].flat() : []));
  return new Set(given.filter((id) => typeof id === "string"));
}
