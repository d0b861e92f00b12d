import type { Parameter } from "../api/parameter.ts";
import type { TaskRunSpec } from "../api/taskrun.ts";
import { type Exact, fromNative, JsonError, MAX_DEPTH, parseExact, TooManyValues } from "../json/exact.ts";
import { sizeOf } from "../json/size.ts";
import { mayBeRounded } from "./numbers.ts";
import { accept, refuse, type Result } from "./result.ts";
import { fromText } from "./types.ts";

/** Values by slug as a caller gave them, and those that could not even be read. */
export interface Given {
  values: ReadonlyMap<string, Exact>;
  unreadable?: ReadonlyMap<string, string>;
}

/** Gathers a run's values from `params`, `paramsText` and what was read for `paramsFrom`. */
export function readGiven(
  parameters: readonly Parameter[],
  spec: { params?: Record<string, unknown>; paramsText?: string },
  secretParams: ReadonlyMap<string, string>,
  { jsonDepth: maxDepth, jsonValues } = { jsonDepth: MAX_DEPTH, jsonValues: Infinity },
): Result<Given> {
  if (sizeOf(spec.params).values > jsonValues) return refuse(`params: ${new TooManyValues(jsonValues).message}`);
  const text = readJson(() => parseExact(spec.paramsText?.trim() || "{}", maxDepth + 1, jsonValues));
  if (!text.ok) return refuse(`paramsText: ${text.problem}`);
  if (!(text.value instanceof Map)) return refuse('paramsText must be a JSON object, such as {"name": "Ada"}');

  const bySlug = new Map(parameters.map((parameter) => [parameter.slug, parameter]));
  const values = new Map<string, Exact>();
  const unreadable = new Map<string, string>();
  const sources = new Map<string, string>();
  const add = (slug: string, source: string, read: Result<Exact>): void => {
    if (read.ok && read.value === null && bySlug.has(slug)) return;
    const earlier = sources.get(slug);
    sources.set(slug, source);
    if (bySlug.get(slug)?.secret && source !== "paramsFrom") {
      unreadable.set(
        slug,
        `it is secret, so it cannot stand in ${source}; put it in a Secret and name that in paramsFrom`,
      );
    } else if (earlier) unreadable.set(slug, `it is in both ${earlier} and ${source}; give it once`);
    else if (read.ok) values.set(slug, read.value);
    else unreadable.set(slug, read.problem);
  };

  for (const [slug, value] of Object.entries(spec.params ?? {})) {
    const read = readJson(() => fromNative(value, maxDepth));
    add(slug, "params", read.ok && mayBeRounded(value, bySlug.get(slug)?.type === "float") ? refuse(ROUNDED) : read);
  }
  for (const [slug, value] of text.value) add(slug, "paramsText", accept(value));
  for (const [slug, value] of secretParams) {
    const read = fromText(bySlug.get(slug) ?? { type: "longtext" }, value, jsonValues);
    add(slug, "paramsFrom", read.ok ? read : refuse(`the secret value ${read.problem}`));
  }
  return accept({ values, unreadable });
}

const ROUNDED = "a number past 2^53 may have been rounded on its way here; quote it, or give it in paramsText";

function readJson(read: () => Exact): Result<Exact> {
  try {
    return accept(read());
  } catch (error) {
    if (error instanceof JsonError) return refuse(error.message);
    throw error;
  }
}

/** The values in a spec that has come from the API server. The cache drops those of finished runs. */
export function givenValues(spec: TaskRunSpec): ReadonlyMap<string, Exact> {
  const given = readGiven([], spec, new Map());
  return given.ok ? given.value.values : new Map<string, Exact>();
}
