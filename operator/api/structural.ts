import * as z from "zod";

type JsonSchema = z.core.JSONSchema.JSONSchema;
type Structural = Record<string, unknown>;

const KEPT = [
  "description",
  "type",
  "format",
  "enum",
  "required",
  "pattern",
  "minLength",
  "maxLength",
  "minItems",
  "maxItems",
];
const FREE_FORM = "x-kubernetes-preserve-unknown-fields";

/** The subset of JSON Schema that a CRD takes. It has no unions, so those are left for our own parser to check. */
export function structuralSchema(schema: z.ZodType): Structural {
  return convert(z.toJSONSchema(schema, { io: "input" }));
}

function convert(node: JsonSchema): Structural {
  if (typeof node.type !== "string") {
    return { ...(node.description && { description: node.description }), nullable: true, [FREE_FORM]: true };
  }
  const kept = Object.entries(node).filter(([key]) => KEPT.includes(key) || key.startsWith("x-kubernetes-"));
  return { ...Object.fromEntries(kept), ...bounds(node), ...children(node) };
}

/** zod gives every integer the safe range as its bounds, which would only clutter the CRD. */
function bounds({ minimum, maximum }: JsonSchema): Structural {
  const stated = Object.entries({ minimum, maximum });
  return Object.fromEntries(
    stated.filter(([, bound]) => bound !== undefined && Math.abs(bound) < Number.MAX_SAFE_INTEGER),
  );
}

function children({ properties, items, additionalProperties: values }: JsonSchema): Structural {
  if (properties) {
    const converted = Object.entries(properties).map(([name, child]) => [name, convert(child as JsonSchema)] as const);
    return { properties: Object.fromEntries(converted) };
  }
  if (items) return { items: convert(items as JsonSchema) };
  if (typeof values !== "object") return {};
  return Object.keys(values).length === 0 ? { [FREE_FORM]: true } : { additionalProperties: convert(values) };
}
