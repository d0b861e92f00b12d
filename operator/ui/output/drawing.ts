// What a task's outputDisplay makes of an output.
import type { OutputDisplay } from "../../api/output-display.ts";
import { type Exact, fromNative } from "../../json/exact.ts";
import type { Evaluator } from "../../template/evaluator.ts";
import { evaluateParts, fill, joinParts, type Part } from "../../template/render.ts";
import { scanTemplate } from "../../template/scan.ts";
import { textOf, uploadId } from "./tables.ts";

export type Drawing =
  | { type: "table"; value: Exact; titles?: string[] }
  | { type: "json"; value: Exact }
  | { type: "file"; id: string }
  | { type: "text" | "code"; text: string }
  | { type: "statistic"; text: string; label: string; sublabel: string }
  | { type: "descriptionList"; items: [term: string, description: Exact][] };

/** Throws if the output does not have the shape that the display needs. */
export async function drawingOf(
  display: OutputDisplay,
  output: Exact,
  sandbox: Pick<Evaluator, "evaluate">,
): Promise<Drawing> {
  const scope = { globals: new Map([["output", output]]), secretPaths: [] };
  const templates = {
    value: async (_path: unknown, template: string): Promise<Part> =>
      joinParts(await evaluateParts(scanTemplate(template), scope, sandbox)),
  };
  const filled = (given: unknown): Promise<Exact | undefined> => fill(templates, [], fromNative(given, Infinity));
  const value = display.value === undefined ? output : await filled(display.value);
  if (value === undefined) throw new Error("its value gives nothing");
  const { type = "table", columns, label, sublabel } = display;
  switch (type) {
    case "table":
      return columns?.length ? tableOf(value, columns) : { type, value };
    case "json":
      return { type, value };
    case "text":
    case "code":
      return { type, text: textOf(value) };
    case "statistic":
      return {
        type,
        text: textOf(value),
        label: textOf(await filled(label)),
        sublabel: textOf(await filled(sublabel)),
      };
    case "descriptionList":
      return { type, items: itemsOf(value) };
    case "file": {
      const id = uploadId(value);
      if (id === undefined) throw new Error("its value is not a file");
      return { type, id };
    }
  }
}

function tableOf(value: Exact, columns: NonNullable<OutputDisplay["columns"]>): Drawing {
  // An SQL task's rows are under Q1.
  const [only] = value instanceof Map && value.size === 1 ? value.values() : [];
  const rows = Array.isArray(value) ? value : Array.isArray(only) ? only : [value];
  const labels = columns.map(({ label, accessor }) => label ?? accessor);
  const titles = labels.map((label, index) => (labels.indexOf(label) === index ? label : `${label} (${index + 1})`));
  const pick = (row: Exact): Exact =>
    new Map(
      columns.flatMap(({ accessor }, index) => {
        const cell = memberOf(row, accessor) ?? accessor.split(".").reduce<Exact | undefined>(memberOf, row);
        return cell === undefined ? [] : [[titles[index] ?? "", cell] as const];
      }),
    );
  return { type: "table", value: rows.map(pick), titles };
}

function memberOf(value: Exact | undefined, key: string): Exact | undefined {
  return value instanceof Map ? value.get(key) : Array.isArray(value) ? value[Number(key)] : undefined;
}

function itemsOf(value: Exact): [string, Exact][] {
  if (value instanceof Map) return [...value];
  if (!Array.isArray(value) || !value.every((item) => memberOf(item, "term") !== undefined))
    throw new Error("its value is not a list of {term, description}");
  return value.map((item) => [textOf(memberOf(item, "term")), memberOf(item, "description") ?? null]);
}
