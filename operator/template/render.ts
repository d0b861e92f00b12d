import { type Exact, stringifyExact } from "../json/exact.ts";
import type { Evaluator } from "./evaluator.ts";
import { type Fragment, TemplateError } from "./scan.ts";
import type { Scope } from "./scope.ts";
import type { Path } from "../params/result.ts";

/** A fragment after evaluation. Kinds that must escape values, but not the author's own text, work from these. */
export interface Part {
  value: Exact | undefined;
  secret: boolean;
  /** The expression that gave the value. Absent for plain text. */
  expr?: string;
}

export async function evaluateParts(
  fragments: readonly Fragment[],
  scope: Scope,
  sandbox: Pick<Evaluator, "evaluate">,
): Promise<Part[]> {
  const parts: Part[] = [];
  for (const fragment of fragments) {
    if ("text" in fragment) {
      parts.push({ value: fragment.text, secret: false });
      continue;
    }
    try {
      const { value, secret } = await sandbox.evaluate(fragment.expr, scope);
      parts.push({ value, secret, expr: fragment.expr });
    } catch (error) {
      throw error instanceof TemplateError
        ? new TemplateError(`${quoteExpression(fragment.expr)}: ${error.message}`)
        : error;
    }
  }
  return parts;
}

/** A template that is one expression and nothing else keeps its type. Any other gives text. */
export function joinParts(parts: readonly Part[]): Part {
  const [first] = parts;
  if (first && parts.length === 1) return first;
  return { value: parts.map((part) => textOf(part.value)).join(""), secret: parts.some((part) => part.secret) };
}

/** Fills in every string. A member whose template gives nothing, as an unset parameter does, is left out. */
export async function fill(
  templates: { value(path: Path, template: string): Promise<Part> },
  path: Path,
  value: Exact,
): Promise<Exact | undefined> {
  if (typeof value === "string") return (await templates.value(path, value)).value;
  if (!Array.isArray(value) && !(value instanceof Map)) return value;
  const filled = new Map<string, Exact>();
  for (const [key, member] of value.entries()) {
    const result = await fill(templates, [...path, key], member);
    if (result !== undefined || Array.isArray(value)) filled.set(String(key), result ?? null);
  }
  return Array.isArray(value) ? [...filled.values()] : filled;
}

/** Strings as they are, null and undefined as nothing, and the rest as JSON. */
export function textOf(value: Exact | undefined): string {
  if (value === undefined || value === null) return "";
  return typeof value === "string" ? value : stringifyExact(value);
}

export function quoteExpression(expression: string): string {
  const line = expression.trim().replace(/\s+/g, " ");
  return `{{${line.length > 60 ? `${line.slice(0, 59)}…` : line}}}`;
}
