// What a webhook or a subscription makes of one delivery or event.
import type { Parameter } from "../../api/parameter.ts";
import { formatPath } from "../../api/parse.ts";
import type { Webhook } from "../../api/triggers.ts";
import { type Exact, fromNative } from "../../json/exact.ts";
import { conditionExpression } from "../../params/conditions.ts";
import { accept, type Path, refuse, type Result } from "../../params/result.ts";
import type { Evaluator } from "../../template/evaluator.ts";
import { evaluateParts, fill, joinParts, type Part, quoteExpression, textOf } from "../../template/render.ts";
import { scanTemplate, TemplateError } from "../../template/scan.ts";
import type { Scope } from "../../template/scope.ts";

export type Templated = Pick<Webhook, "condition" | "key" | "paramValues">;

export interface TriggerPlan {
  values: Map<string, Exact>;
  key?: string;
}

/** Gives undefined if the condition does not hold. */
export async function planTrigger(
  { condition, key, paramValues = {} }: Templated,
  parameters: readonly Parameter[],
  globals: Record<string, Exact>,
  sandbox: Evaluator,
): Promise<Result<TriggerPlan | undefined>> {
  const scope: Scope = { globals: new Map(Object.entries(globals)), secretPaths: [] };
  let field: Path = ["condition"];
  const parts = (path: Path, template: string): Promise<Part[]> => {
    field = path;
    return evaluateParts(scanTemplate(template), scope, sandbox);
  };
  const templates = { value: async (path: Path, template: string) => joinParts(await parts(path, template)) };
  try {
    const expression = conditionExpression(condition);
    if (expression !== undefined && !(await sandbox.evaluate(expression, scope, "truth")).truthy)
      return accept(undefined);
    const values = new Map<string, Exact>();
    for (const [slug, given] of Object.entries(paramValues)) {
      const value = await fill(templates, ["paramValues", slug], fromNative(given, Infinity));
      if (value !== undefined) values.set(slug, isText(parameters, slug) && value !== null ? textOf(value) : value);
    }
    return accept({ values, key: key === undefined ? undefined : keyFrom(await parts(["key"], key)) });
  } catch (error) {
    if (error instanceof TemplateError) return refuse(`${formatPath(field)}: ${error.message}`);
    throw error;
  }
}

/** Whether an id comes as a number or as text is the sender's choice, and no reason to refuse it. */
function isText(parameters: readonly Parameter[], slug: string): boolean {
  const { type, multi } = parameters.find((one) => one.slug === slug) ?? {};
  return !multi && (type === "shorttext" || type === "longtext");
}

/** A misspelt member would give every delivery the same key, and all but the first would be dropped as repeats. */
function keyFrom(parts: Part[]): string {
  const empty = parts.find(({ expr, value }) => expr !== undefined && textOf(value) === "");
  if (empty?.expr !== undefined)
    throw new TemplateError(`${quoteExpression(empty.expr)} gave nothing, so this delivery cannot be told from others`);
  return JSON.stringify(parts.map(({ value }) => textOf(value)));
}
