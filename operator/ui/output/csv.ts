import { type Exact, ExactNumber } from "../../json/exact.ts";
import { cellOf, type Table, textOf, titleOf } from "./tables.ts";

/** Rows that share no keys make a file that grows with the square of the output. */
export const MAX_CSV_CELLS = 50_000_000;

/** Without it, Excel reads UTF-8 as the system's code page. */
const BYTE_ORDER_MARK = "\ufeff";
/** Spreadsheets skip white space before a formula, and some take the full-width signs too. */
const FORMULA = /^(?:[\t\r]|\s*[=+\-@＝＋－＠])/;
/** Databases give decimals as text. With a quote before it, a debit would be left out of a sum. */
const NEGATIVE = /^-(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

/** The lines of an RFC 4180 file, each with its ending. */
export function csvLines({ columns, rows }: Table): string[] {
  const line = (cells: (Exact | undefined)[]): string => `${cells.map(field).join(",") || '""'}\r\n`;
  const header = BYTE_ORDER_MARK + line(columns.map(titleOf));
  return [header, ...rows.map((row) => line(columns.map((column) => cellOf(row, column))))];
}

function field(value: Exact | undefined): string {
  if (value instanceof ExactNumber) return value.text;
  const text = textOf(value);
  const inert = FORMULA.test(text) && !NEGATIVE.test(text) ? `'${text}` : text;
  return /[",;\t\r\n]|^\s|\s$/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}
