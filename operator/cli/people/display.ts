// Displays go to standard error, since standard output has the result alone.
import type { Display } from "../../task/display.ts";
import { jsonLines } from "../../ui/output/json-lines.ts";
import { print } from "../print.ts";
import { formatTable } from "../run/show-output.ts";
import { inert } from "../terminal.ts";

export async function printDisplay(display: Display, describeFile: (id: string) => Promise<string>): Promise<void> {
  const { stderr } = process;
  if (display.kind === "table")
    return print(
      stderr,
      await formatTable(stderr, { columns: display.titles.map((key) => ({ key })), rows: display.rows }),
    );
  if (display.kind === "file") return printLines([`File: ${await describeFile(display.id)}`]);
  return printLines(display.kind === "json" ? jsonLines(display.value) : display.content.trim().split(/\r?\n/));
}

export function printLines(lines: string[]): Promise<void> {
  return print(process.stderr, lines.map((line) => `${inert(line)}\n`).join(""));
}
