// A form holds only text, a list of it for each parameter. This file turns values into that text and back.
import type { Parameter } from "../../api/parameter.ts";
import { type Exact, fromNative, stringifyExact } from "../../json/exact.ts";
import { defaultOf } from "../../params/defaults.ts";
import type { Given } from "../../params/given.ts";
import { optionsOf } from "../../params/options.ts";
import { accept, type Result } from "../../params/result.ts";
import { fromText, isText, isUnset, normalise } from "../../params/types.ts";
import { jsonLines } from "../output/json-lines.ts";
import { textOf } from "../output/tables.ts";

export type Draft = ReadonlyMap<string, readonly string[]>;

export function labelOf({ name, slug }: Parameter): string {
  return name?.trim() ? name : slug;
}

/** Whether its values are picked from a list. */
export function isChoice(parameter: Parameter): boolean {
  const options = optionsOf(parameter);
  return parameter.type === "configvar" || !options.ok || options.value !== undefined;
}

/** The text that stands for one value. */
export function toText(parameter: Parameter, value: Exact): string {
  if (parameter.type === "json") return isChoice(parameter) ? stringifyExact(value) : jsonLines(value).join("\n");
  const normal = normalise(parameter.type, value);
  return textOf(normal.ok ? normal.value : value);
}

/** The defaults, with `values` over them. */
export function draftOf(parameters: readonly Parameter[], values: ReadonlyMap<string, Exact> = new Map()): Draft {
  return new Map(
    parameters.map((parameter) => {
      const { slug, type, multi } = parameter;
      const value = [values.get(slug), fromNative(parameter.default)].find((one) => !isUnset(type, one));
      // A toggle has no third state, so what it shows is what is sent.
      if (value === undefined) return [slug, type === "boolean" && !multi && !isChoice(parameter) ? ["false"] : []];
      return [slug, (multi && Array.isArray(value) ? value : [value]).map((one) => toText(parameter, one))];
    }),
  );
}

/** Parameters of one kind have the same input, which shows a text in the same way. */
export function inputKind(parameter: Parameter): string {
  return [parameter.type, !parameter.multi, !parameter.secret, isChoice(parameter)].join();
}

/** The draft for a definition that has changed. A field whose input is of another kind now starts afresh. */
export function carryOver(before: readonly Parameter[], draft: Draft, after: readonly Parameter[]): Draft {
  const kinds = new Map(before.map((parameter) => [parameter.slug, inputKind(parameter)]));
  const same = new Set(after.filter((one) => kinds.get(one.slug) === inputKind(one)).map(({ slug }) => slug));
  return new Map([...draftOf(after), ...[...draft].filter(([slug]) => same.has(slug))]);
}

export function givenOf(parameters: readonly Parameter[], draft: Draft): Required<Given> {
  const values = new Map<string, Exact>();
  const unreadable = new Map<string, string>();
  for (const parameter of parameters) {
    const read = readTexts(parameter, draft.get(parameter.slug) ?? []);
    if (!read.ok) unreadable.set(parameter.slug, `This ${read.problem}`);
    else if (read.value !== undefined) values.set(parameter.slug, read.value);
  }
  return { values, unreadable };
}

function readTexts(parameter: Parameter, texts: readonly string[]): Result<Exact | undefined> {
  const { type, multi } = parameter;
  const filled = isChoice(parameter) ? texts : texts.filter((text) => (isText(type) ? text : text.trim()) !== "");
  const values: Exact[] = [];
  for (const text of filled) {
    const value = fromText({ type }, text);
    if (!value.ok) return value;
    values.push(value.value);
  }
  if (values.length > 0) return accept(multi ? values : values[0]);
  // Someone who clears a default does not want it back. Only a list and a text can say so; `review` refuses the rest.
  if (defaultOf(parameter) === undefined) return accept(undefined);
  return accept(multi ? [] : isText(type) && !isChoice(parameter) ? "" : undefined);
}
