import type { Parameter, ParameterType } from "../api/parameter.ts";
import { type Exact, ExactNumber, JsonError, parseExact, stringifyExact, TooManyValues } from "../json/exact.ts";
import { toDate, toDatetime } from "./dates.ts";
import { toFloat, toInteger } from "./numbers.ts";
import { accept, refuse, type Result } from "./result.ts";

const CONVERTERS: Record<ParameterType, (value: Exact) => Result<Exact>> = {
  shorttext: toText,
  longtext: toText,
  sql: toText,
  boolean: toBoolean,
  integer: toInteger,
  float: toFloat,
  date: toDate,
  datetime: toDatetime,
  upload: (value) => toReference(value, ["id"], "is not the id of an upload"),
  configvar: (value) => toReference(value, ["name", "config"], "is not the name of a config variable"),
  json: accept,
};

/** The one normal form of a single value. An upload's is its id, and a config variable's its name. */
export function normalise(type: ParameterType, value: Exact): Result<Exact> {
  return CONVERTERS[type](value);
}

export function isText(type: ParameterType): boolean {
  return type === "shorttext" || type === "longtext" || type === "sql";
}

/** Null counts as no value, and so does a blank for a type that has no blank value. */
export function isUnset(type: ParameterType, value: Exact | undefined): boolean {
  if (value === undefined || value === null) return true;
  return typeof value === "string" && value.trim() === "" && !isText(type) && type !== "json";
}

/**
 * Reads a value from a place that holds only text: a Secret, a flag, a URL. A json parameter takes JSON text, and a
 * multi one a JSON list or a single value.
 */
export function fromText(
  { type, multi }: Pick<Parameter, "type" | "multi">,
  text: string,
  maxValues?: number,
): Result<Exact> {
  if (type !== "json" && !(multi && text.trimStart().startsWith("["))) return accept(text);
  try {
    return accept(parseExact(text, undefined, maxValues));
  } catch (error) {
    if (error instanceof TooManyValues) return refuse(`is too large: ${error.message}`);
    if (!(error instanceof JsonError)) throw error;
    return isText(type) ? accept(text) : refuse(`is not JSON (${error.message}); a JSON string needs double quotes`);
  }
}

/** A value for a message: its JSON, cut short. */
export function show(value: Exact): string {
  const text = stringifyExact(typeof value === "string" ? value.slice(0, 61) : value);
  return text.length > 60 ? `${text.slice(0, 57).replace(/\p{Surrogate}$/u, "")}...` : text;
}

function toText(value: Exact): Result<string> {
  if (typeof value === "string") {
    return /\p{Surrogate}/u.test(value)
      ? refuse("holds half of a surrogate pair, which UTF-8 cannot carry")
      : accept(value);
  }
  if (value instanceof ExactNumber) return refuse("is a number, not text; quote it, since YAML reads 01234 as 668");
  if (typeof value === "boolean") return refuse("is a boolean, not text; quote it, since YAML reads NO as false");
  return refuse(Array.isArray(value) ? "is a list, not text; give one string" : "is not text; give a string in quotes");
}

function toBoolean(value: Exact): Result<boolean> {
  if (typeof value === "boolean") return accept(value);
  const word = value instanceof ExactNumber ? value.text : typeof value === "string" ? value.trim() : "";
  if (/^(true|yes|y|on|1)$/i.test(word)) return accept(true);
  if (/^(false|no|n|off|0)$/i.test(word)) return accept(false);
  return refuse("is not a boolean; write true or false");
}

/** A config variable or an upload that is passed on as a task received it, cut down to its name or id. */
export function asReference({ type }: Parameter, value: Exact): Exact | undefined {
  const objects = [value].flat();
  if ((type !== "configvar" && type !== "upload") || !objects.some((one) => one instanceof Map)) return undefined;
  const names = objects.map((one) => normalise(type, one)).flatMap((name) => (name.ok ? [name.value] : []));
  return names.length < objects.length ? undefined : Array.isArray(value) ? names : names[0];
}

/** Takes the object that a task received too, so that it can be passed on. Only the identifier in it is trusted. */
function toReference(value: Exact, keys: string[], problem: string): Result<string> {
  const name = value instanceof Map ? keys.map((key) => value.get(key)).find((found) => found !== undefined) : value;
  return typeof name === "string" && name.trim() !== "" ? accept(name.trim()) : refuse(problem);
}
