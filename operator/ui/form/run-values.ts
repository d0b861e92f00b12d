// The values that a run had, and those that a repeat of it is to have.
import type { Parameter } from "../../api/parameter.ts";
import { type Exact, parseExact } from "../../json/exact.ts";
import { defaultsFor } from "../../params/defaults.ts";

export interface RunValues {
  /** Without the secret ones. Null stands for no value. */
  values: ReadonlyMap<string, Exact>;
  /** The slugs that the run left to the definition. */
  defaulted: ReadonlySet<string>;
}

export function parseValues(text: string): Map<string, Exact> {
  try {
    const values = parseExact(text, Infinity);
    return values instanceof Map ? values : new Map<string, Exact>();
  } catch {
    // A manifest may hold anything here, and then its run has failed with the reason.
    return new Map();
  }
}

export function runValues({ paramsText, defaultsText }: { paramsText: string; defaultsText?: string }): RunValues {
  const defaults = parseValues(defaultsText ?? "{}");
  return { values: new Map([...parseValues(paramsText), ...defaults]), defaulted: new Set(defaults.keys()) };
}

/** A default that the run took is kept, although the task may have another by now. Today's fill the gaps. */
export function repeatOf({ values, defaulted }: RunValues, parameters: readonly Parameter[]): RunValues {
  const isKnown = (slug: string): boolean => parameters.some((one) => one.slug === slug);
  const kept = new Map([...values].filter(([slug]) => !defaulted.has(slug) || isKnown(slug)));
  const defaults = defaultsFor(parameters, { values: kept });
  return { values: new Map([...kept, ...defaults]), defaulted: new Set(defaults.keys()) };
}
