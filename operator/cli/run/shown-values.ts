import type { RunSummary } from "../../api/http/schemas.ts";
import type { Parameter } from "../../api/parameter.ts";
import { stringifyExact } from "../../json/exact.ts";
import { runValues } from "../../ui/form/run-values.ts";

/** A line for each value of a run, by the name and the label that a person saw in the form. */
export function valueLines(
  given: { paramsText: string; defaultsText?: string; secretParams: string[] },
  { values: shown = [] }: Pick<RunSummary, "values">,
  parameters: readonly Parameter[] = [],
): string[] {
  const { values, defaulted } = runValues(given);
  const nameOf = (slug: string): string => {
    const { name } = parameters.find((one) => one.slug === slug) ?? {};
    return name === undefined ? slug : `${name} (${slug})`;
  };
  const open = [...values].map(([slug, value]) => {
    const remarks = [shown.find((one) => one.slug === slug)?.label, defaulted.has(slug) && "default"].filter(Boolean);
    return `${nameOf(slug)} = ${stringifyExact(value)}${remarks.length > 0 ? ` (${remarks.join("; ")})` : ""}`;
  });
  return [...open, ...given.secretParams.map((slug) => `${nameOf(slug)} is secret`)];
}
