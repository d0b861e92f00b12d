// What a running task shows to people. It is stored as the SDK sent it, and read only where it is shown.
import { type Exact, JsonError, parseExact } from "../json/exact.ts";

export type Display =
  | { kind: "markdown"; content: string }
  | { kind: "json"; value: Exact }
  /** Each row has its cells by the titles of the columns. */
  | { kind: "table"; titles: string[]; rows: Map<string, Exact>[] }
  | { kind: "file"; id: string };

/** Whatever is not understood is shown as it came, so that nothing is lost. */
export function readDisplay(text: string): Display {
  const display = parse(text);
  if (!(display instanceof Map)) return { kind: "json", value: display };
  const [kind, content, id, columns, rows] = ["kind", "content", "uploadID", "columns", "rows"].map((key) =>
    display.get(key),
  );
  if (kind === "markdown" && typeof content === "string") return { kind, content };
  if (kind === "file" && typeof id === "string") return { kind, id };
  if (kind === "table" && areObjects(columns) && areObjects(rows)) return tableOf(columns, rows);
  return { kind: "json", value: kind === "json" ? (display.get("value") ?? null) : display };
}

function parse(text: string): Exact {
  try {
    const body = parseExact(text);
    return (body instanceof Map ? body.get("display") : undefined) ?? body;
  } catch (error) {
    if (error instanceof JsonError) return text;
    throw error;
  }
}

function areObjects(list: Exact | undefined): list is Map<string, Exact>[] {
  return Array.isArray(list) && list.every((one) => one instanceof Map);
}

function tableOf(columns: Map<string, Exact>[], rows: Map<string, Exact>[]): Display {
  const titles = new Map<string, string>();
  const taken = new Set<string>();
  for (const column of columns) {
    const [slug, name] = [column.get("slug"), column.get("name")];
    if (typeof slug !== "string" || titles.has(slug)) continue;
    let title = typeof name === "string" && name !== "" ? name : slug;
    while (taken.has(title)) title += ` (${slug})`;
    taken.add(title);
    titles.set(slug, title);
  }
  const retitled = (row: Map<string, Exact>): Map<string, Exact> =>
    new Map([...row].flatMap(([slug, cell]) => (titles.has(slug) ? [[titles.get(slug) ?? slug, cell]] : [])));
  return { kind: "table", titles: [...taken], rows: rows.map(retitled) };
}
