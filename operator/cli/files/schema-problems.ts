import type * as z from "zod";
import { nearest } from "../../params/nearest.ts";
import type { Problem } from "../../params/result.ts";
import type { Path } from "./findings.ts";
import { ourField, ourType } from "./other-words.ts";

/** Fields that hold the user's own JSON, in which null is a value. */
const FREE_FORM = new Set([
  "default",
  "options",
  "params",
  "paramValues",
  "body",
  "variables",
  "queryArgs",
  "podTemplate",
]);

/** As the API server does, takes a field with nothing after its colon for an absent one. */
export function withoutNulls(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutNulls);
  if (!isObject(value)) return value;
  const members = Object.entries(value).filter(([, member]) => member !== null && member !== undefined);
  return Object.fromEntries(members.map(([key, member]) => [key, FREE_FORM.has(key) ? member : withoutNulls(member)]));
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function valueAt(root: unknown, path: Path): unknown {
  return path.reduce(
    (value, step): unknown => (typeof value === "object" && value ? Reflect.get(value, step) : undefined),
    root,
  );
}

/** zod's issues in the words of someone who is editing YAML. `fields` gives the known keys at a path. */
export function schemaProblems(error: z.ZodError, root: unknown, fields: (path: Path) => string[]): Problem[] {
  return error.issues.flatMap((issue) => {
    const path = issue.path.map((step) => (typeof step === "number" ? step : String(step)));
    if (issue.code !== "unrecognized_keys")
      return [{ path, message: explain(issue, valueAt(root, path)) + advice(root, path) }];
    return issue.keys.map((key) => {
      const [ours, near] = [ourField(key, fields(path)), nearest(key, fields(path))];
      const remedy = ours ? `; here it is ${ours}` : near ? `; the nearest is ${near}` : "";
      return { path: [...path, key], message: `there is no such field${remedy}` };
    });
  });
}

/** The keys that a JSON Schema allows in the object at `path`. */
export function fieldsIn(schema: unknown, path: Path): string[] {
  const node = path.reduce(
    (parent, step) =>
      valueAt(parent, typeof step === "number" ? ["items"] : ["properties", step]) ??
      valueAt(parent, ["additionalProperties"]),
    schema,
  );
  const properties = valueAt(node, ["properties"]);
  return isObject(properties) ? Object.keys(properties) : [];
}

const KINDS: Record<string, string> = {
  string: "text",
  int: "a whole number",
  array: "a list",
  object: "a map",
  record: "a map",
};

/** For a parameter that is written as another tool would have it. */
function advice(root: unknown, path: Path): string {
  const [list, , field] = path.slice(-3);
  if (list !== "parameters") return "";
  const type = field === "type" ? ourType(valueAt(root, path)) : undefined;
  if (type) return `; here it is ${type}`;
  const isNamed = field === "slug" && !valueAt(root, path) && valueAt(root, [...path.slice(0, -1), "name"]);
  return isNamed ? "; slug is the identifier, and name only a label" : "";
}

function explain(issue: z.core.$ZodIssue, value: unknown): string {
  if (value === undefined && issue.code !== "custom") return "it is missing";
  const scalar = typeof value === "number" || typeof value === "boolean";
  const wantsText = (one: z.core.$ZodIssue): boolean =>
    one.code === "invalid_union"
      ? one.errors.flat().some(wantsText)
      : one.code === "invalid_type" && one.expected === "string";
  if (scalar && wantsText(issue))
    return `YAML reads this as the ${typeof value} ${value}, but it must be text; quote it`;
  switch (issue.code) {
    case "invalid_type":
      return `it must be ${KINDS[issue.expected] ?? `a ${issue.expected}`}`;
    case "invalid_value":
      return `${JSON.stringify(value)} is not one of ${issue.values.join(", ")}`;
    case "invalid_union":
      return Array.isArray(value) && wantsText(issue)
        ? "each item must be text; quote numbers and words such as yes and true"
        : "it has none of the forms that this field allows";
    default:
      return issue.message;
  }
}
