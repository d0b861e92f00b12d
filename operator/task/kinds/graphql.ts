import * as z from "zod";
import { fromNative } from "../../json/exact.ts";
import { jsonBody } from "../builtin/body.ts";
import { fillMap, pastedInto, resource, templateMap, templatesIn } from "../builtin/fields.ts";
import { checkHeaders, planRequest, REQUEST_FIELDS, requestFields } from "../builtin/request.ts";
import { idleProgram } from "../builtin/program.ts";
import type { Kind } from "./kind.ts";

const schema = z.strictObject({
  resource,
  operation: z.string().describe("The query or mutation."),
  variables: templateMap("The operation's variables"),
  ...requestFields,
});
type GraphqlSpec = z.infer<typeof schema>;

/** One GraphQL operation, posted to a resource. */
export const graphql: Kind<GraphqlSpec> = {
  description: "Sends a GraphQL operation. The response is the output.",
  order: 7,
  icon: "Waypoints",
  schema,
  resource: (spec) => ({ name: spec.resource, kinds: ["graphql"] }),
  templates: (spec) => templatesIn(spec, ["operation", "variables", ...REQUEST_FIELDS]),
  check: (spec) => ({
    problems: checkHeaders(spec),
    warnings: pastedInto("operation", spec.operation, (shown) => `set variables: {value: "${shown}"} and write $value`),
  }),
  idle: (_spec, settings) => idleProgram("http", settings),
  async plan(spec, planner) {
    const { text: query } = await planner.text(["operation"], spec.operation);
    const variables = await fillMap(planner, "variables", spec.variables);
    const body = jsonBody(fromNative({ query, variables }, Infinity));
    return planRequest(spec, planner, { method: "POST", target: "", body });
  },
  sdkCall: {
    slug: "airplane:graphql_request",
    alias: "api",
    fields: ["operation", "variables", ...REQUEST_FIELDS],
    spec: (fields) => fields,
  },
};
