import type { Parameter } from "../api/parameter.ts";
import { type Exact, stringifyExact } from "../json/exact.ts";
import { accept, refuse, type Result } from "./result.ts";

/**
 * Evaluates an expression with these values as `params`. `secret` says that it read one. No answer means that it cannot
 * be known here, and then nothing is held against the value.
 */
export type Evaluate = (
  expression: string,
  params: ReadonlyMap<string, Exact>,
) => Promise<Result<{ value: Exact | undefined; truthy: boolean; secret: boolean } | undefined>>;

const MAX_MESSAGE_LENGTH = 500;

/** The JavaScript in a `validate` or `hidden` field, which may stand in `{{ }}` and may end in `;`. */
export function conditionExpression(field: string | undefined): string | undefined {
  const text = field?.trim().replace(/;$/, "").trim();
  if (!text) return undefined;
  return text.startsWith("{{") && text.endsWith("}}") ? text.slice(2, -2) : text;
}

export async function isHidden(
  parameter: Parameter,
  params: ReadonlyMap<string, Exact>,
  evaluate: Evaluate,
): Promise<Result<boolean>> {
  const expression = conditionExpression(parameter.hidden);
  if (expression === undefined) return accept(false);
  const result = await evaluate(expression, params);
  return result.ok ? accept(result.value?.truthy ?? true) : refuse(`its hidden expression failed: ${result.problem}`);
}

/** What `validate` has against the parameter's value, if anything. For a list it sees one element at a time. */
export async function validationError(
  parameter: Parameter,
  params: ReadonlyMap<string, Exact>,
  evaluate: Evaluate,
  mostItems = Infinity,
): Promise<Result<string | undefined>> {
  const expression = conditionExpression(parameter.validate);
  const value = params.get(parameter.slug);
  if (expression === undefined || value === undefined) return accept(undefined);
  const elements = parameter.multi && Array.isArray(value) ? value : [value];
  if (elements.length > mostItems)
    return accept(
      `it has ${elements.length} items, and validate checks at most ${mostItems} (limits.validatedItems); give fewer`,
    );
  for (const [index, element] of elements.entries()) {
    const result = await evaluate(expression, new Map(params).set(parameter.slug, element));
    if (!result.ok) return refuse(`its validate expression failed: ${result.problem}`);
    if (!result.value?.truthy) continue;
    const message = messageOf(result.value.value ?? true, result.value.secret, expression);
    return accept(elements.length > 1 ? `${message} (item ${index + 1})` : message);
  }
  return accept(undefined);
}

function messageOf(result: Exact, secret: boolean, expression: string): string {
  if (result === true) return "its validate expression refuses the value";
  const text = typeof result === "string" ? result : stringifyExact(result);
  // A string literal of the expression is the author's own sentence. Any other text may be made from the secret.
  const literal = [..."\"'`"].some((quote) => expression.includes(quote + text + quote));
  if (secret && !literal)
    return "its validate expression refuses the value (the reason is withheld because it read a secret)";
  return text.slice(0, MAX_MESSAGE_LENGTH);
}
