import * as z from "zod";
import { fromNative } from "../../json/exact.ts";
import type { Problem } from "../../params/result.ts";
import { fill, textOf } from "../../template/render.ts";
import { type Body, jsonBody, multipartBody, rawBody, urlEncodedBody } from "../builtin/body.ts";
import { fillJsonText, fillMap, refusal, resource, templateMap, templatesIn } from "../builtin/fields.ts";
import { checkHeaders, entriesOf, planRequest, REQUEST_FIELDS, requestFields } from "../builtin/request.ts";
import { pathFrom } from "../builtin/url.ts";
import { idleProgram } from "../builtin/program.ts";
import type { Kind } from "./kind.ts";
import type { Planner } from "../planner.ts";

const schema = z.strictObject({
  resource,
  method: z.enum(["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"]).describe("The HTTP method."),
  path: z.string().describe("A template, added to the resource's URL. Values in it are percent-encoded."),
  ...requestFields,
  bodyType: z
    .enum(["json", "raw", "form-data", "x-www-form-urlencoded"])
    .optional()
    .describe("How the body is encoded. The default is raw for text, json for a map or list, and a form for formData."),
  body: z.unknown().optional().describe("The body of a json or raw request: a template, or JSON with templates in it."),
  followRedirects: z.boolean().optional().describe("False makes a redirect the response. The default is true."),
  formData: templateMap("The fields of a form"),
});
type RestSpec = z.infer<typeof schema>;

/** One HTTP request to a resource. */
export const rest: Kind<RestSpec> = {
  description: "Sends an HTTP request. The response is the output.",
  order: 6,
  icon: "Globe",
  schema,
  resource: (spec) => ({ name: spec.resource, kinds: ["rest"] }),
  templates: (spec) => templatesIn(spec, ["path", ...REQUEST_FIELDS, "body", "formData"]),
  check: (spec) => ({ problems: [...checkPath(spec), ...checkHeaders(spec), ...checkBody(spec)] }),
  idle: (_spec, settings) => idleProgram("http", settings),
  async plan(spec, planner) {
    const target = pathFrom(await planner.parts(["path"], spec.path));
    if (!target.ok) throw refusal(planner, ["path"], target.problem);
    return planRequest(spec, planner, { method: spec.method, target: target.value, body: await bodyOf(spec, planner) });
  },
  sdkCall: {
    slug: "airplane:rest_request",
    alias: "rest",
    fields: ["path", "body", "formData", ...REQUEST_FIELDS],
    spec: (fields, values) => ({
      path: "",
      ...fields,
      method: values.get("method") || undefined,
      bodyType: values.get("bodyType") || (values.get("body") instanceof Map ? "json" : undefined),
    }),
  },
};

function checkPath({ path }: RestSpec): Problem[] {
  const message = "it is added to the resource's url, so give only the rest, such as /users";
  return /^https?:\/\//i.test(path) ? [{ path: ["path"], message }] : [];
}

function checkBody(spec: RestSpec): Problem[] {
  const type = bodyTypeOf(spec);
  const [used, unused] =
    type === "json" || type === "raw" ? (["body", "formData"] as const) : (["formData", "body"] as const);
  return isBlank(spec[unused])
    ? []
    : [{ path: [unused], message: `the bodyType ${type} sends only ${used}; remove one` }];
}

function bodyTypeOf({ bodyType, body, formData }: RestSpec): NonNullable<RestSpec["bodyType"]> {
  return bodyType ?? (isBlank(formData) ? (typeof body === "string" ? "raw" : "json") : "x-www-form-urlencoded");
}

/** Airplane's editor wrote "" and {} for what was not filled in. */
function isBlank(value: unknown): boolean {
  return value === undefined || ["null", '""', "{}"].includes(JSON.stringify(value));
}

async function bodyOf(spec: RestSpec, planner: Planner): Promise<Body | undefined> {
  const type = bodyTypeOf(spec);
  if (type === "form-data" || type === "x-www-form-urlencoded") {
    const fields = entriesOf(await fillMap(planner, "formData", spec.formData));
    return type === "form-data" ? multipartBody(fields) : urlEncodedBody(fields);
  }
  const value =
    type === "json" && typeof spec.body === "string"
      ? await fillJsonText(planner, "body", spec.body)
      : await fill(planner, ["body"], fromNative(spec.body, Infinity));
  if (value === undefined || value === null) return undefined;
  if (type === "json") return jsonBody(value);
  return value === "" ? undefined : rawBody(textOf(value));
}
