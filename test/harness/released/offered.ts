// Everything by which users depend on a tree of Airstrip, as a list of names such as `value limits.warmPods`.
import { mkdtemp, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parse } from "yaml";
import { type Answer, answerJson, startApi } from "../mock-api.ts";
import { run } from "../process.ts";

interface Schema {
  $ref?: string;
  properties?: Record<string, Schema>;
  additionalProperties?: Schema | boolean;
  items?: Schema;
  anyOf?: Schema[];
  oneOf?: Schema[];
  allOf?: Schema[];
  enum?: unknown[];
  const?: unknown;
}

interface Crd {
  spec: {
    names: { kind: string; plural: string; shortNames?: string[]; categories?: string[] };
    versions: { name: string; served: boolean; schema: { openAPIV3Schema: Schema } }[];
  };
}

interface Content {
  content?: Record<string, { schema?: Schema }>;
}

interface Operation {
  parameters?: { name: string; in: string; schema: Schema }[];
  requestBody?: Content;
  responses: Record<string, Content>;
}

interface OpenApi {
  paths: Record<string, Record<string, Operation>>;
  components: { schemas: Record<string, Schema> };
}

/** JSON is YAML too. */
async function read<T>(...path: string[]): Promise<T> {
  return parse(await readFile(join(...path), "utf8")) as T;
}

/** The path of each field under `path`, and each value that one lists. */
function fieldsOf(schema: Schema | boolean | undefined, path: string, named: Record<string, Schema> = {}): string[] {
  if (typeof schema !== "object") return [];
  if (schema.$ref) {
    // Leaving it out ends the walk of a schema that holds itself.
    const { [schema.$ref.replace(/.*\//, "")]: target, ...others } = named;
    return fieldsOf(target, path, others);
  }
  const { properties = {}, anyOf = [], oneOf = [], allOf = [] } = schema;
  const values = schema.enum ?? ("const" in schema ? [schema.const] : []);
  return [
    ...values.map((value) => `${path} = ${JSON.stringify(value)}`),
    ...Object.entries(properties).flatMap(([name, field]) => [
      `${path}.${name}`,
      ...fieldsOf(field, `${path}.${name}`, named),
    ]),
    ...fieldsOf(schema.items, `${path}[]`, named),
    ...fieldsOf(schema.additionalProperties, `${path}.*`, named),
    ...[...anyOf, ...oneOf, ...allOf].flatMap((one) => fieldsOf(one, path, named)),
  ];
}

async function crdFields(tree: string): Promise<string[]> {
  const folder = join(tree, "charts/airstrip/files/crds");
  const crds = await Promise.all((await readdir(folder)).map((file) => read<Crd>(folder, file)));
  return crds.flatMap(({ spec: { names, versions } }) => [
    ...[names.plural, ...(names.shortNames ?? []), ...(names.categories ?? [])].map(
      (name) => `resource ${names.kind} as ${name}`,
    ),
    ...versions
      .filter(({ served }) => served)
      .flatMap(({ name, schema }) => fieldsOf(schema.openAPIV3Schema, `field ${name} ${names.kind}`)),
  ]);
}

async function chartValues(tree: string): Promise<string[]> {
  return fieldsOf(await read<Schema>(tree, "charts/airstrip/values.schema.json"), "value ");
}

async function apiFields(tree: string): Promise<string[]> {
  const { paths, components } = await read<OpenApi>(tree, "schemas/openapi.json");
  const inside = (part: Content | undefined, path: string): string[] =>
    Object.values(part?.content ?? {}).flatMap(({ schema }) => fieldsOf(schema, path, components.schemas));
  return Object.entries(paths).flatMap(([path, operations]) =>
    Object.entries(operations).flatMap(([method, { parameters = [], requestBody, responses }]) => {
      const route = `api ${method.toUpperCase()} ${path.replaceAll(/\{\w+\}/g, ":")}`;
      const query = parameters.filter((one) => one.in === "query").map(({ name, schema }) => [name, schema] as const);
      return [
        ...fieldsOf({ properties: Object.fromEntries(query) }, `${route} query`),
        ...inside(requestBody, `${route} body`),
        ...inside(responses["200"], `${route} reply`),
      ];
    }),
  );
}

async function probe(tree: string, program: "cli" | "operator", env: Record<string, string> = {}): Promise<string[]> {
  const args = ["--import=tsx", join(import.meta.dirname, "probe.ts"), program];
  return (await run(process.execPath, args, { cwd: tree, env })).split("\n").filter((line) => /^\w/.test(line));
}

/** As much of an API server as the operator needs to start: empty lists, silent watches and a signing key. */
const emptyCluster: Answer = (response, request, index) => {
  if (/[?&]watch=/.test(request.url)) return response.writeHead(200).flushHeaders();
  const body = request.url.includes("/secrets/")
    ? { metadata: {}, data: { key: Buffer.alloc(32).toString("base64") } }
    : { metadata: { resourceVersion: "1" }, items: [] };
  return answerJson(JSON.stringify(body))(response, request, index);
};

async function routesAndMetrics(tree: string): Promise<string[]> {
  const [api, folder] = await Promise.all([startApi(emptyCluster), mkdtemp(join(tmpdir(), "airstrip-probe-"))]);
  try {
    const kubeconfig = {
      clusters: [{ name: "empty", cluster: { server: api.url, "insecure-skip-tls-verify": true } }],
      users: [{ name: "empty", user: {} }],
      contexts: [{ name: "empty", context: { cluster: "empty", user: "empty" } }],
      "current-context": "empty",
    };
    await writeFile(join(folder, "kubeconfig"), JSON.stringify(kubeconfig));
    // Single sign-on has routes only where it is set up.
    const url = api.url.replace("http:", "https:");
    const settings = { server: { url }, web: { oidc: { issuer: url, clientId: "probe" } } };
    const env = { KUBECONFIG: join(folder, "kubeconfig"), AIRSTRIP_SETTINGS: JSON.stringify(settings) };
    return await probe(tree, "operator", env);
  } finally {
    api.close();
    await rm(folder, { recursive: true });
  }
}

/** `tree` is the checkout, or a folder like it that has its packages installed. */
export async function offeredBy(tree: string): Promise<Set<string>> {
  const parts = [crdFields(tree), chartValues(tree), apiFields(tree), probe(tree, "cli"), routesAndMetrics(tree)];
  return new Set((await Promise.all(parts)).flat());
}
