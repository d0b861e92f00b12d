import type { Parameter } from "../api/parameter.ts";
import type { ShownValue } from "../api/taskrun-status.ts";
import type { CheckedParams } from "../task/input.ts";
import { textOf } from "../template/render.ts";

/** Every replica keeps every run's in memory. */
const VALUE_LENGTH = 200;
const TOTAL_LENGTH = 1000;

/** What lists show of a run's values. A file's id would tell nobody anything. */
export function summaryOf(
  parameters: readonly Parameter[] = [],
  { normalised, labels, secretSlugs }: CheckedParams,
): ShownValue[] | undefined {
  const all = parameters.flatMap(({ slug, type, multi, secret }): ShownValue[] => {
    const value = normalised.get(slug);
    if (value === undefined || type === "upload" || secret || secretSlugs.has(slug)) return [];
    const text = multi && Array.isArray(value) ? value.slice(0, VALUE_LENGTH).map(textOf).join(", ") : textOf(value);
    const label = labels.get(slug);
    return text === "" ? [] : [{ slug, text: cut(text), ...(label && { label: cut(label) }) }];
  });
  // The short ones are the ids and names that people look for, so it is the long ones that give way.
  const lengthOf = ({ slug, text, label = "" }: ShownValue): number => slug.length + text.length + label.length;
  let room = TOTAL_LENGTH;
  const kept = new Set(all.toSorted((a, b) => lengthOf(a) - lengthOf(b)).filter((one) => (room -= lengthOf(one)) >= 0));
  return kept.size > 0 ? all.filter((one) => kept.has(one)) : undefined;
}

function cut(text: string): string {
  return text.length > VALUE_LENGTH ? `${text.slice(0, VALUE_LENGTH).replace(/[\uD800-\uDBFF]$/, "")}…` : text;
}
