import type { Parameter, ParameterType } from "../api/parameter.ts";
import { canonicalJson, type Exact, fromNative } from "../json/exact.ts";
import { accept, refuse, type Result } from "./result.ts";
import { normalise, show } from "./types.ts";

export interface Option {
  label?: string;
  /** In its normal form. */
  value: Exact;
}

/** Options that come from the output of another task, whose parameters may be templates over ours. */
export interface TaskOptions {
  slug: string;
  params: Map<string, Exact>;
}

/** A parameter's `options`, read. Undefined when it has none. */
export function optionsOf(parameter: Parameter): Result<Option[] | TaskOptions | undefined> {
  const options = fromNative(parameter.options);
  if (options === null || (Array.isArray(options) && options.length === 0)) return accept(undefined);
  if (Array.isArray(options)) return readOptions(parameter.type, options);
  if (options instanceof Map && [...options.keys()].every((key) => key === "slug" || key === "params")) {
    const slug = options.get("slug");
    const params = options.get("params") ?? new Map<string, Exact>();
    if (typeof slug === "string" && params instanceof Map) return accept({ slug, params });
  }
  return refuse("must be a list, or {slug, params} for a list from another task");
}

/** Reads a list of values, `{label, value}` and `{label, config}`, from a definition or from a task's output. */
export function readOptions(type: ParameterType, list: readonly Exact[]): Result<Option[]> {
  const options: Option[] = [];
  for (const entry of list) {
    const labelled = entry instanceof Map && isLabelled(type, entry);
    const given = labelled ? (entry.get("value") ?? entry.get("config") ?? null) : entry;
    const value = normalise(type, given);
    if (!value.ok) return refuse(`${show(given)} ${value.problem}`);
    const label = labelled ? (entry.get("label") ?? null) : null;
    options.push({
      value: value.value,
      ...(label !== null && { label: typeof label === "string" ? label : show(label) }),
    });
  }
  return accept(options);
}

/** What a person saw when they picked this value, or these. Undefined if that was the value itself. */
export function labelOfChoice({ multi }: Parameter, options: readonly Option[], chosen: Exact): string | undefined {
  const labels = new Map(
    options
      .filter(({ label, value }) => label !== undefined && label !== value)
      .map(({ label, value }) => [canonicalJson(value), label]),
  );
  const items = multi && Array.isArray(chosen) ? chosen : [chosen];
  const found = items.map((item) => labels.get(canonicalJson(item)));
  return found.some(Boolean) ? found.map((label, at) => label ?? show(items[at] ?? null)).join(", ") : undefined;
}

function isLabelled(type: ParameterType, entry: Map<string, Exact>): boolean {
  // Any object is a json value, so only this very shape is a label.
  if (type === "json") return entry.size === 2 && entry.has("label") && entry.has("value");
  return entry.has("value") || (type === "configvar" && entry.has("config"));
}
