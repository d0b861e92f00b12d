// How a list's options are named on the page, and found from typed text.
import type { Parameter } from "../../api/parameter.ts";
import type { Option } from "../../params/options.ts";
import { fold, matcher } from "../../params/search.ts";
import { clip } from "../text/visible.ts";
import { toText } from "./draft.ts";

/** Each option's label, by the text of its value. */
export type Labels = ReadonlyMap<string, string>;

export function plainLabel(text: string): string {
  return clip(text || '""', 200);
}

/** Options that share a label get their values after it, or nobody could tell which one is picked. */
export function labelsOf(parameter: Parameter, options: readonly Option[]): Labels {
  const labels = new Map<string, string>();
  for (const { label, value } of options) {
    const text = toText(parameter, value);
    labels.set(text, plainLabel(label || text));
  }
  const uses = new Map<string, number>();
  for (const label of labels.values()) uses.set(label, (uses.get(label) ?? 0) + 1);
  return new Map(
    [...labels].map(([text, label]) => [text, uses.get(label) === 1 ? label : `${label} (${plainLabel(text)})`]),
  );
}

/** The one option whose whole label this is. Nothing less counts, since a guess could run something else. */
export function namedBy(labels: Labels, typed: string): string | undefined {
  const wanted = typed.trim().normalize();
  const named = [...labels].filter(([, label]) => label.normalize() === wanted);
  return named.length === 1 ? named[0]?.[0] : undefined;
}

/** The options that hold the typed words. Enter picks the first, so one that is typed in full leads. */
export function search(labels: Labels, typed: string): string[] {
  const matches = matcher(typed);
  const wanted = typed.trim();
  const rank = (label: string): number => (label === wanted ? 0 : fold(label) === fold(wanted) ? 1 : 2);
  return [...labels]
    .filter(([, label]) => matches(label))
    .map(([text, label]) => ({ text, rank: rank(label) }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ text }) => text);
}
