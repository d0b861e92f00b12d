// From PostgreSQL's text form of a value to JSON. A type that is not named here stays text.
import pg from "pg";
import { parse as parseArray } from "postgres-array";
import type { Exact } from "../../json/exact.ts";
import { jsonFrom, numberFrom } from "./session.ts";

type Reader = (text: string) => Exact;

/** Each array type with its element's, a domain's being that of its base. Users' own types have no fixed numbers. */
export const ARRAY_TYPES = `
  SELECT list.oid, CASE element.typtype WHEN 'd' THEN element.typbasetype ELSE element.oid END
  FROM pg_catalog.pg_type list JOIN pg_catalog.pg_type element ON element.oid = list.typelem
  WHERE list.typlen = -1 AND element.typtype <> 'c' AND element.typdelim = ','`;

const { BOOL, BYTEA, INT2, INT4, INT8, OID, FLOAT4, FLOAT8, NUMERIC, JSON, JSONB, TIMESTAMP, TIMESTAMPTZ } =
  pg.types.builtins;

const READERS = new Map<number, Reader>([
  [BOOL, (text) => text === "t"],
  [BYTEA, (text) => (text.startsWith("\\x") ? Buffer.from(text.slice(2), "hex").toString("base64") : text)],
  ...[INT2, INT4, INT8, OID, FLOAT4, FLOAT8, NUMERIC].map((type) => [type, numberFrom] as const),
  ...[JSON, JSONB].map((type) => [type, jsonFrom] as const),
  ...[TIMESTAMP, TIMESTAMPTZ].map((type) => [type, isoTimestamp] as const),
]);

export function readerOf(type: number, elementTypes: ReadonlyMap<number, number>): Reader {
  const element = elementTypes.get(type);
  if (element === undefined) return READERS.get(type) ?? String;
  const read = READERS.get(element) ?? String;
  // The catalog's vectors count as arrays, but are written without braces.
  return (text) => (/^[{[]/.test(text) ? parseArray(text, read) : text);
}

/** Keeps the microseconds and the offset, which a Date would lose. */
function isoTimestamp(text: string): string {
  const [, day, time, hours, minutes = ":00"] = /^([\d-]{10}) ([\d:.]+)(?:([+-]\d\d)(:\d\d)?)?$/.exec(text) ?? [];
  if (day === undefined) return text;
  return `${day}T${time}${hours === undefined ? "" : (hours + minutes).replace("+00:00", "Z")}`;
}
