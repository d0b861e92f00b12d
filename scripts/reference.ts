import * as z from "zod";
import { RESOURCE_DEFINITIONS } from "../operator/task/schemas.ts";
import { valuesSchema } from "./chart/values.ts";

type Node = z.core.JSONSchema.JSONSchema;

/** The page of every field and chart value. */
export function referencePage(): string {
  const resources = RESOURCE_DEFINITIONS.map(({ kind, shortName, description, spec, status }) =>
    section(kind, `${description} Short name: \`${shortName}\`.`, "Type", [
      ...rows(spec, "spec", typeOf),
      ...(status ? rows(status, "status", typeOf) : []),
    ]),
  );
  const values = section("Chart values", "Sizes are in bytes.", "Default", rows(valuesSchema, "", defaultOf));
  return ["# Reference\n\n<!-- Generated from the zod schemas by `npm run generate`. -->\n", ...resources, values].join(
    "\n",
  );
}

function section(title: string, lead: string, column: string, lines: string[]): string {
  return `## ${title}\n\n${lead}\n\n| Field | ${column} | Meaning |\n| --- | --- | --- |\n${lines.join("\n")}\n`;
}

function rows(schema: z.ZodType, root: string, column: (node: Node) => string): string[] {
  const seen = new Map<string, string>();
  const walk = (node: Node, path: string): string[] => {
    if (isNode(node.items)) return walk(node.items, `${path}[]`);
    if (isNode(node.additionalProperties) && !node.properties) return walk(node.additionalProperties, `${path}.*`);
    return Object.entries(node.properties ?? {}).flatMap(([name, child]) => {
      if (!isNode(child)) return [];
      const field = path ? `${path}.${name}` : name;
      const shape = child.properties && JSON.stringify(child.properties);
      // A Task's spec is listed under Task, and any other shape where it first appears.
      const twin = name === "taskSpec" ? "a Task's `spec`" : shape && seen.get(shape);
      if (shape && !twin) seen.set(shape, `\`${field}\``);
      const meaning = `${escape(child.description ?? "")}${twin ? ` It has the fields of ${twin}.` : ""}`;
      return [`| \`${field}\` | ${column(child)} | ${meaning} |`, ...(twin ? [] : walk(child, field))];
    });
  };
  return walk(z.toJSONSchema(schema, { io: "input" }), root);
}

function typeOf(node: Node): string {
  if (node.enum) return node.enum.map((value) => `\`${String(value)}\``).join(", ");
  if (node.anyOf) return [...new Set(node.anyOf.map(typeOf))].join(" or ");
  return node.type === "array" ? "list" : node.type === "object" ? "map" : String(node.type ?? "any");
}

function defaultOf(node: Node): string {
  return node.properties || node.default === undefined ? "" : `\`${JSON.stringify(node.default)}\``;
}

function escape(text: string): string {
  return text.replaceAll(/[|<*]/g, "\\$&");
}

function isNode(value: unknown): value is Node {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
