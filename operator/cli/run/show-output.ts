import { Readable } from "node:stream";
import { text as readText } from "node:stream/consumers";
import { type Exact, ExactNumber, parseExact, stringifyExact } from "../../json/exact.ts";
import { csvLines, MAX_CSV_CELLS } from "../../ui/output/csv.ts";
import { cellOf, type Table, tablesOf, textOf, titleOf } from "../../ui/output/tables.ts";
import { toYaml } from "../files/print.ts";
import { type Pieces, print, printData } from "../print.ts";
import type { Format } from "../options.ts";
import { inert, paint } from "../terminal.ts";

/** More would only scroll by. */
const TERMINAL_ROWS = 1000;
const MAX_DEPTH = 2000;

export function defaultFormat(): Format {
  return process.stdout.isTTY ? "table" : "json";
}

/** Prints an output, given as its exact text. As JSON it is streamed, so its size does not matter. */
export async function showOutput(
  pieces: Pieces,
  format: Format,
  only?: string,
  stream: NodeJS.WriteStream = process.stdout,
): Promise<void> {
  if (format === "json" && only === undefined) {
    await printData(stream, pieces);
    return print(stream, "\n");
  }
  const whole = parseExact(await readText(Readable.from(pieces, { objectMode: false })), MAX_DEPTH);
  const all = whole === null ? [] : tablesOf(whole);
  const tables = only === undefined ? all : all.filter(({ name }) => name === only);
  const names = inert(all.flatMap(({ name }) => name ?? []).join(", "));
  if (only !== undefined && tables.length === 0)
    throw new Error(`the output has no table ${only}${names && `; it has ${names}`}`);
  const output = only === undefined ? whole : [...(tables[0]?.rows ?? [])];

  if (format === "json") return printData(stream, [`${stringifyExact(output)}\n`]);
  if (format === "yaml") return printData(stream, [toYaml(output)]);
  if (format === "table") return printTables(stream, output, tables);
  if (tables.length > 1) throw new Error(`the output has several tables (${names}); choose one with --table`);
  for (const table of tables) await printCsv(stream, table);
}

async function printTables(stream: NodeJS.WriteStream, output: Exact, tables: Table[]): Promise<void> {
  if (output === null) return;
  const text = isScalar(output)
    ? `${textOf(output).split("\n").map(inert).join("\n")}\n`
    : (await Promise.all(tables.map((table) => formatTable(stream, table, tables.length > 1)))).join("\n");
  await print(stream, text);
}

function isScalar(value: Exact): boolean {
  return value === null || typeof value !== "object" || value instanceof ExactNumber;
}

async function printCsv(stream: NodeJS.WriteStream, table: Table): Promise<void> {
  if (table.rows.length === 0) return;
  if (table.rows.length * table.columns.length > MAX_CSV_CELLS)
    throw new Error("the output has too many cells for CSV; use -o json");
  await printData(stream, [csvLines(table).join("")]);
}

export async function formatTable(
  stream: NodeJS.WriteStream,
  { name, columns, rows }: Table,
  titled = false,
): Promise<string> {
  const title = titled ? `${paint(stream, "green", inert(name ?? ""))}\n` : "";
  if (rows.length === 0) return `${title}(no rows)\n`;
  const shown = stream.isTTY ? rows.slice(0, TERMINAL_ROWS) : rows;
  if (shown.length * columns.length > MAX_CSV_CELLS)
    throw new Error("the output has too many cells for a table; use -o json");
  const cells = shown.map((row) => columns.map((column) => textOf(cellOf(row, column))));
  // string-width is slow to load, and most outputs are no table.
  const { formatGrid } = await import("../grid.ts");
  const grid = formatGrid(stream, columns.map(titleOf), cells);
  const left = [
    shown.length < rows.length && `${rows.length - shown.length} more rows`,
    grid.cut && "the ends of long values",
  ].filter(Boolean);
  const remedy = stream === process.stdout ? "; use -o json or -o csv" : "";
  const remark = left.length > 0 ? `${paint(stream, "dim", `Not shown: ${left.join(" and ")}${remedy}.`)}\n` : "";
  return title + grid.text + remark;
}
