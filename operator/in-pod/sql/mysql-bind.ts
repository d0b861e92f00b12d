// Binds arguments for MySQL, which reads no date that has a zone. One that is meant as a date is moved to the
// session's zone, in which NOW() and TIMESTAMP columns are too.
import mysql from "mysql2";
import { elementsOf, type SqlValue } from "../../task/builtin/sql-value.ts";
import type { SqlStatement } from "../../task/kinds/sql.ts";
import { placeholdersFor, requireFewValues } from "./placeholders.ts";

const { TypedParameter } = mysql;
type Parameter = mysql.TypedParameterValue | string | boolean | null;

export interface Bound {
  sql: string;
  parameters: Parameter[];
}

/** The protocol counts them in 16 bits. */
const MAX_VALUES = 65_535;
const ZONED = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(?:\.(\d{1,6})\d*)?(Z|[+-]\d\d:\d\d)$/;
/** A script that takes a date's text apart by itself needs the text. */
const READS_TEXT = /\b(STR_TO_DATE|REPLACE|LEFT|MID|SUBSTR|SUBSTRING|SUBSTRING_INDEX)\s*\(\s*$/i;

/** `dates` names the arguments that are meant as dates. */
export function bind(
  { texts, uses }: Pick<SqlStatement, "texts" | "uses">,
  values: ReadonlyMap<string, SqlValue>,
  dates: ReadonlySet<string>,
): Bound {
  const parameters: Parameter[] = [];
  const parts = uses.map(({ name, spread = false }, use) => {
    const isDate = dates.has(name) && !READS_TEXT.test(texts[use]?.slice(-100) ?? "");
    const place = (value: SqlValue): string => {
      const moment = isDate ? momentOf(value) : undefined;
      parameters.push(moment?.utc ?? parameterOf(value));
      // The protocol has no boolean, and in JSON a bare one would be stored as 1 or 0.
      if (typeof value === "boolean") return "(? = 1)";
      return moment ? `CAST(CONVERT_TZ(?, '+00:00', @@session.time_zone) AS DATETIME(${moment.digits}))` : "?";
    };
    return placeholdersFor(values.get(name) ?? null, spread, place) + texts[use + 1];
  });
  requireFewValues(parameters.length, MAX_VALUES, "read the list with JSON_TABLE(:list, ...), which binds it as one");
  return { sql: texts[0] + parts.join(""), parameters };
}

/** The texts in a value that have the form of a date with a zone. */
export function zonedIn(value: SqlValue): string[] {
  return elementsOf(value)?.flatMap(zonedIn) ?? (typeof value === "string" && momentOf(value) ? [value] : []);
}

function momentOf(value: SqlValue): { utc: string; digits: number } | undefined {
  const [, day, time, fraction = "", zone] = (typeof value === "string" && ZONED.exec(value)) || [];
  const date = new Date(`${day}T${time}${zone}`);
  // A Date would take 30 February for a day in March.
  if (day === undefined || Number.isNaN(date.getTime()) || !new Date(day).toISOString().startsWith(day))
    return undefined;
  const utc = date.toISOString().slice(0, 19).replace("T", " ");
  return /[1-9]/.test(fraction) ? { utc: `${utc}.${fraction}`, digits: fraction.length } : { utc, digits: 0 };
}

/** The driver would send every number as a double. */
function parameterOf(value: SqlValue): Parameter {
  if (value === null || typeof value !== "object") return value;
  if ("list" in value) return value.list;
  const { digits } = value;
  if (/e/i.test(digits)) return TypedParameter.DOUBLE(Number(digits));
  const fits = !digits.includes(".") && BigInt.asIntN(64, BigInt(digits)) === BigInt(digits);
  return fits ? TypedParameter.BIGINT(BigInt(digits)) : TypedParameter.NEWDECIMAL(digits);
}
