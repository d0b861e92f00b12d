// An argument's value, as it travels to the pod.
import { type Exact, ExactNumber, parseExact, stringifyExact } from "../../json/exact.ts";

/** A number is its digits, so that none is lost on the way, and a list its JSON text. */
export type SqlValue = null | boolean | string | { digits: string } | { list: string };

export function sqlValue(value: Exact | undefined = null): SqlValue {
  if (value instanceof ExactNumber) return { digits: value.text };
  if (Array.isArray(value)) return { list: stringifyExact(value) };
  return value instanceof Map ? stringifyExact(value) : value;
}

/** None for a value that is no list. */
export function elementsOf(value: SqlValue): SqlValue[] | undefined {
  const list = value instanceof Object && "list" in value ? parseExact(value.list, Infinity) : undefined;
  return Array.isArray(list) ? list.map(sqlValue) : undefined;
}

export function textOfValue(value: NonNullable<SqlValue>): string {
  if (typeof value !== "object") return String(value);
  return "list" in value ? value.list : value.digits;
}
