// Sorting and filtering of a table's rows.
import { type Exact, ExactNumber } from "../../json/exact.ts";
import { matcher } from "../../params/search.ts";
import { cellOf, type Column, textOf } from "./tables.ts";

export interface Sort {
  column: Column;
  descending: boolean;
}

export function filterRows(rows: readonly Exact[], query: string): readonly Exact[] {
  if (query.trim() === "") return rows;
  const matches = matcher(query);
  return rows.filter((row) => matches(row instanceof Map ? Array.from(row.values(), textOf).join("\n") : textOf(row)));
}

/** Stable. Numbers come before text, and empty cells last in both directions. */
export function sortRows(rows: readonly Exact[], sort: Sort | undefined): readonly Exact[] {
  if (!sort) return rows;
  const direction = sort.descending ? -1 : 1;
  return rows
    .map((row) => ({ row, key: sortKey(cellOf(row, sort.column)) }))
    .sort((a, b) => (a.key && b.key ? direction * compareKeys(a.key, b.key) : Number(!a.key) - Number(!b.key)))
    .map(({ row }) => row);
}

/** A number is `sign` × 0.`digits` × 10^`exponent`, so that no digit is lost. */
interface Decimal {
  sign: number;
  exponent: number;
  digits: string;
}
type SortKey = { decimal: Decimal } | { text: string };

const DECIMAL = /^(-?)(\d+)(?:\.(\d+))?(?:[eE]([+-]?\d+))?$/;
const collator = new Intl.Collator(undefined, { numeric: true });

/** Text that is a number sorts as one, since databases and CSV files give decimals so. */
function sortKey(cell: Exact | undefined): SortKey | undefined {
  if (cell === undefined || cell === null) return undefined;
  const text = cell instanceof ExactNumber ? cell.text : textOf(cell);
  const match = DECIMAL.exec(text);
  if (!match) return { text };
  const [, minus, whole = "", fraction = "", exponent = "0"] = match;
  const digits = (whole + fraction).replace(/^0+/, "");
  const sign = digits === "" ? 0 : minus ? -1 : 1;
  return { decimal: { sign, exponent: digits.length - fraction.length + Number(exponent), digits } };
}

function compareKeys(a: SortKey, b: SortKey): number {
  if ("text" in a) return "text" in b ? collator.compare(a.text, b.text) : 1;
  return "text" in b ? -1 : compareDecimals(a.decimal, b.decimal);
}

function compareDecimals(a: Decimal, b: Decimal): number {
  if (a.sign !== b.sign || a.sign === 0) return a.sign - b.sign;
  if (a.exponent !== b.exponent) return a.sign * (a.exponent - b.exponent);
  const [left, right] = [a.digits.padEnd(b.digits.length, "0"), b.digits.padEnd(a.digits.length, "0")];
  return left === right ? 0 : a.sign * (left < right ? -1 : 1);
}
