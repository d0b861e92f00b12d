import { Document, isMap, isScalar } from "yaml";
import * as z from "zod";
import { SETTING_NAMES, valuesSchema } from "./values.ts";

type Schema = z.core.JSONSchema._JSONSchema | undefined;

/** Puts each key's description above it. */
function describe(node: unknown, schema: Schema, depth = 0): void {
  if (!isMap(node) || typeof schema !== "object") return;
  for (const [index, { key, value }] of node.items.entries()) {
    if (!isScalar(key)) continue;
    const property = schema.properties?.[String(key.value)];
    if (typeof property === "object" && property.description) key.commentBefore = ` ${property.description}`;
    key.spaceBefore = depth === 0 && index > 0;
    describe(value, property, depth + 1);
  }
}

/** The chart's files that derive from the schema of its values, by path within the chart. */
export function chartFiles(header: string): Record<string, string> {
  const schema = z.toJSONSchema(valuesSchema, { io: "input", target: "draft-7" });
  const values = new Document(valuesSchema.parse({}), { aliasDuplicateObjects: false });
  describe(values.contents, schema);
  // For when this chart is a dependency of another: Helm adds `global`, and a `condition` usually names `enabled`.
  const properties = { ...schema.properties, global: { type: "object" }, enabled: { type: "boolean" } };
  return {
    "values.yaml": `${header}\n${values.toString({ lineWidth: 0 })}`,
    "values.schema.json": `${JSON.stringify({ ...schema, properties }, null, 2)}\n`,
    "files/settings.txt": `${SETTING_NAMES.join("\n")}\n`,
  };
}
