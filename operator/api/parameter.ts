import * as z from "zod";

export const PARAMETER_TYPES = [
  "shorttext",
  "longtext",
  "sql",
  "boolean",
  "integer",
  "float",
  "upload",
  "date",
  "datetime",
  "configvar",
  "json",
] as const;
export type ParameterType = (typeof PARAMETER_TYPES)[number];

export const parameterSchema = z.strictObject({
  slug: z.string().describe("The parameter's identifier: lower-case letters, digits and _, starting with a letter."),
  type: z.enum(PARAMETER_TYPES).describe("The type that values are checked against."),
  name: z.string().optional().describe("The label shown to people."),
  description: z.string().optional().describe("Help shown beside the input."),
  required: z.boolean().optional().describe("Whether a run must have a value. The default is true."),
  default: z.unknown().optional().describe("The value used when a run gives none, or null."),
  multi: z.boolean().optional().describe("Whether the value is a list. Constraints apply to each element."),
  secret: z.boolean().optional().describe("Whether the value is secret. A run gives it through paramsFrom."),
  options: z
    .unknown()
    .optional()
    .describe(
      "The allowed values: a list of values, {label, value} or {label, config}; or {slug, params} for a list from a task.",
    ),
  regex: z.string().optional().describe("An RE2 expression that the whole value must match."),
  validate: z.string().optional().describe("A JavaScript expression over params. A truthy result is the error."),
  hidden: z.string().optional().describe("A JavaScript expression over params. If truthy, no value is required."),
});
export type Parameter = z.infer<typeof parameterSchema>;
