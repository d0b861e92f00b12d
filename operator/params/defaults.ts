import type { Parameter } from "../api/parameter.ts";
import { type Exact, fromNative } from "../json/exact.ts";
import type { Given } from "./given.ts";
import { isUnset } from "./types.ts";

/** The value that a run takes when it gives none. */
export function defaultOf(parameter: Parameter): Exact | undefined {
  const value = fromNative(parameter.default);
  return isUnset(parameter.type, value) ? undefined : value;
}

/** For each parameter that is left unset: its default, or null if it has none. */
export function defaultsFor(parameters: readonly Parameter[], { values, unreadable }: Given): Map<string, Exact> {
  return new Map(
    parameters
      .filter(({ slug, type }) => !unreadable?.has(slug) && isUnset(type, values.get(slug)))
      .map((parameter) => [parameter.slug, defaultOf(parameter) ?? null]),
  );
}
