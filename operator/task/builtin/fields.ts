// Fields that hold JSON with templates in it.
import * as z from "zod";
import { formatPath } from "../../api/parse.ts";
import { type Exact, fromNative, JsonError, parseExact, stringifyExact } from "../../json/exact.ts";
import type { Path, Problem } from "../../params/result.ts";
import { type TemplateField, templatesWithin } from "../../template/check.ts";
import { fill, type Part, quoteExpression, textOf } from "../../template/render.ts";
import { expressionsOf, type Fragment, scanTemplate, TemplateError } from "../../template/scan.ts";
import { Refused } from "../plan.ts";
import type { Planner } from "../planner.ts";
import { givesConstants } from "../../template/shapes.ts";

export const resource = z.string().min(1).describe("The resource's slug or display name.");

export function templateMap(what: string): z.ZodOptional<z.ZodType<Record<string, unknown> | string>> {
  return z
    .union([z.record(z.string(), z.unknown()), z.string()])
    .optional()
    .describe(`${what}: a map whose values are templates, or one template that gives a map.`);
}

export function templatesIn<Spec>(spec: Spec, fields: (keyof Spec & string)[]): TemplateField[] {
  return fields.flatMap((field) => templatesWithin([field], fromNative(spec[field], Infinity)));
}

/** A field that is a map of templates, or one template that gives a map. */
export async function fillMap(planner: Planner, field: string, given: unknown): Promise<Map<string, Exact>> {
  const value =
    typeof given === "string"
      ? await fillJsonText(planner, field, given)
      : await fill(planner, [field], fromNative(given, Infinity));
  if (value === undefined || value === null || value instanceof Map) return value ?? new Map();
  throw refusal(planner, [field], "it must give a map");
}

/** Room for the author's own levels around the deepest value. Much more would overflow the stack. */
const MAX_TEXT_DEPTH = 1000;

/** JSON written as text. A value is escaped where it stands inside quotes, and is one JSON value where it does not. */
export async function fillJsonText(planner: Planner, field: string, template: string): Promise<Exact | undefined> {
  if (template.trim() === "") return undefined;
  const parts = await planner.parts([field], template.trim());
  const [first] = parts;
  if (first?.expr !== undefined && parts.length === 1 && !/^\s*[[{]/.test(textIfString(first))) return first.value;
  try {
    const { jsonValues } = planner.input.settings.limits;
    return parseExact(parts.length === 1 ? textIfString(first) : jsonOf(parts, jsonValues), MAX_TEXT_DEPTH, jsonValues);
  } catch (error) {
    if (!(error instanceof JsonError)) throw error;
    throw refusal(planner, [field], `${error.message}, with its templates filled in`);
  }
}

/** A warning for the first template that can put a value into a field whose text is run as code. */
export function pastedInto(field: string, template: string, remedy: (shown: string) => string): Problem[] {
  const expression = expressionsOf(fragmentsOf(template)).find((one) => !givesConstants(one));
  if (expression === undefined) return [];
  const shown = quoteExpression(expression);
  return [{ path: [field], message: `${shown} is pasted in, where its value would run as code; ${remedy(shown)}` }];
}

/** None for a broken template, which the check of templates reports. */
export function fragmentsOf(template: string): Fragment[] {
  try {
    return scanTemplate(template);
  } catch (error) {
    if (error instanceof TemplateError) return [];
    throw error;
  }
}

export function refusal(planner: Planner, path: Path, problem: string): Refused {
  return new Refused("InvalidParams", `${formatPath([...planner.base, ...path])}: ${problem}`);
}

function textIfString(part: Part | undefined): string {
  return typeof part?.value === "string" ? part.value : "";
}

function jsonOf(parts: Part[], maxValues: number): string {
  let quoted = false;
  const texts = parts.map(({ value, expr }) => {
    if (expr === undefined) {
      for (const [mark] of textOf(value).matchAll(/\\.|"/gs)) if (mark === '"') quoted = !quoted;
      return textOf(value);
    }
    if (quoted) return JSON.stringify(textOf(value)).slice(1, -1);
    // Tasks written for Airplane, which pasted values as they were, encode them by hand.
    const encoded = typeof value === "string" && /^\s*JSON\.stringify\(/.test(expr);
    return stringifyExact(encoded ? parseExact(value, undefined, maxValues) : (value ?? null));
  });
  return texts.join("");
}
