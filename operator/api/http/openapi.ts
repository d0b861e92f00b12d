import * as z from "zod";
import { API_PATH, type Route, ROUTES, TOKEN_HEADER } from "./routes.ts";
import * as runbookSchemas from "./runbook-schemas.ts";
import * as schemas from "./schemas.ts";

const NAMED = new Map<unknown, string>(
  Object.entries({ ...schemas, ...runbookSchemas }).flatMap(([name, schema]): [unknown, string][] =>
    name.endsWith("Schema") && !name.endsWith("QuerySchema")
      ? [[schema, name.charAt(0).toUpperCase() + name.slice(1, -"Schema".length)]]
      : [],
  ),
);

/** The OpenAPI description of the routes under API_PATH. */
export function openApiDocument(): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const [name, route] of Object.entries<Route>(ROUTES))
    (paths[route.path] ??= {})[route.method] = operation(name, route);
  const named = [...NAMED].flatMap(([schema, name]) =>
    schema instanceof z.ZodType ? [[name, jsonSchema(schema)]] : [],
  );
  return {
    openapi: "3.1.0",
    info: { title: "Airstrip", version: "1", license: { name: "Apache 2.0", identifier: "Apache-2.0" } },
    servers: [{ url: API_PATH }],
    security: [{ bearer: [] }, { header: [] }],
    paths,
    components: {
      securitySchemes: {
        bearer: { type: "http", scheme: "bearer", description: "A Kubernetes token, or one from /tokens." },
        header: { type: "apiKey", in: "header", name: TOKEN_HEADER, description: "The same token." },
      },
      schemas: Object.fromEntries(named) as unknown,
    },
  };
}

function operation(operationId: string, route: Route): object {
  const inPath = [...route.path.matchAll(/\{(\w+)\}/g)].map(([, name]) => ({
    name,
    in: "path",
    required: true,
    schema: { type: "string" },
  }));
  const inQuery = Object.entries<z.ZodType>(route.query?.shape ?? {}).map(([name, schema]) => ({
    name,
    in: "query",
    schema: jsonSchema(schema),
  }));
  const reply = route.events
    ? { description: "One of these on each line.", content: content(route.events, "application/x-ndjson") }
    : { description: "Success.", content: content(route.reply) };
  return {
    operationId,
    summary: route.summary,
    ...(route.open && { security: [] }),
    parameters: [...inPath, ...inQuery],
    ...(route.body && { requestBody: { required: true, content: content(route.body) } }),
    responses: { 200: reply, default: { description: "An error.", content: content(schemas.errorSchema) } },
  };
}

function content(schema: z.ZodType | undefined, type = "application/json"): object {
  return { [type]: { schema: schema ? { $ref: `#/components/schemas/${NAMED.get(schema)}` } : {} } };
}

/** As input, an object is open to more members, so a later version may add some to a reply. */
function jsonSchema(schema: z.ZodType): object {
  const { $schema, ...rest } = z.toJSONSchema(schema, { io: "input" });
  return rest;
}
