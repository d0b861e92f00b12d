// Resources: the databases and APIs that a task names, each a labelled Secret.
import { ANNOTATIONS, LABELS, slugFromName } from "../api/names.ts";
import { formatPath } from "../api/parse.ts";
import type { TaskSpec } from "../api/task.ts";
import { accept, type Path, refuse, type Result } from "../params/result.ts";
import { show } from "../params/types.ts";
import { type Connection, parseConnection, RESOURCE_KINDS } from "./connection.ts";
import { plain, Refused, type Value } from "./plan.ts";

/** What we read of a Secret. */
export interface ResourceSecret {
  metadata: {
    name: string;
    resourceVersion?: string;
    labels?: Record<string, string>;
    annotations?: Record<string, string>;
  };
  data?: Record<string, string>;
}

/** The labelled Secrets in the run's namespace that go by a name. */
export type ResourceLookup = (name: string) => ResourceSecret[];

export interface Resource {
  slug: string;
  name: string;
  version: string;
  connection: Connection;
}

/** What a task may call it: its slug, the Secret's name, or its display name. */
export function namesOf({ metadata: { name, annotations } }: ResourceSecret): string[] {
  return [...new Set([slugFromName(name), name, annotations?.[ANNOTATIONS.name] ?? name])];
}

/** The task's `resources`, by alias. */
export function attachmentsOf({ resources = [] }: Pick<TaskSpec, "resources">): Map<string, string> {
  return new Map(Array.isArray(resources) ? resources.map((name) => [name, name]) : Object.entries(resources));
}

interface Wanted {
  name: string;
  path: Path;
  kinds: readonly string[];
}

/** Every resource that a task uses, by the name that the task gives. `own` is the one that its kind connects to. */
export function readResources(spec: TaskSpec, own: Wanted | undefined, lookup: ResourceLookup): Map<string, Resource> {
  const wanted: Wanted[] = [
    ...[...attachmentsOf(spec)].map(([alias, name]) => ({ name, path: ["resources", alias], kinds: RESOURCE_KINDS })),
    ...(own ? [own] : []),
  ];
  const resources = new Map<string, Resource>();
  const problems: string[] = [];
  for (const { name, path, kinds } of wanted) {
    const found = choose(name, lookup(name), kinds);
    if (found.ok) resources.set(name, found.value);
    else problems.push(`${formatPath(path)}: ${found.problem}`);
  }
  const misses = wanted.filter(({ name }) => lookup(name).length === 0).length;
  if (problems.length > 0) throw new Refused("InvalidTask", problems.join("; "), problems.length === misses);
  return resources;
}

/** AIRPLANE_RESOURCES, in which the SDKs and the task's own code find the attached resources. */
export function resourceEnv(spec: TaskSpec, resources: ReadonlyMap<string, Resource>): Map<string, Value> {
  const attached = [...attachmentsOf(spec)].flatMap(([alias, name]) => {
    const resource = resources.get(name);
    return resource ? [[alias, describe(resource)] as const] : [];
  });
  const text = JSON.stringify(Object.fromEntries(attached));
  return new Map([
    ["AIRPLANE_RESOURCES", { text, secret: attached.length > 0, origin: "resources" }],
    ["AIRPLANE_RESOURCES_VERSION", plain("2")],
  ]);
}

function describe({ slug, name, connection }: Resource): object {
  const identity = { id: slug, slug, name, kind: connection.kind };
  if (connection.kind === "slack") return { ...identity, accessToken: connection.token, url: connection.url };
  if (!("dsn" in connection))
    return { ...identity, baseURL: connection.url, headers: Object.fromEntries(connection.headers), ca: connection.ca };
  const { host, port, database, username, password, sslMode, dsn, ca, cert, key } = connection;
  return { ...identity, host, port: String(port), database, username, password, ssl: sslMode, dsn, ca, cert, key };
}

function choose(name: string, secrets: ResourceSecret[], kinds: readonly string[]): Result<Resource> {
  const [secret] = secrets;
  if (!secret) {
    const remedy = /^[a-z0-9][a-z0-9_.-]*$/.test(name)
      ? `named ${name.replaceAll("_", "-")}`
      : `with that in the annotation ${ANNOTATIONS.name}`;
    return refuse(
      `there is no resource ${show(name)}; create a Secret ${remedy}, labelled ${LABELS.resource}: ${kinds.join(" or ")}`,
    );
  }
  if (secrets.length > 1) {
    const names = secrets.map(({ metadata }) => metadata.name).sort();
    return refuse(`the Secrets ${names.join(" and ")} are each the resource ${show(name)}; rename or remove one`);
  }
  const { metadata, data = {} } = secret;
  const label = metadata.labels?.[LABELS.resource] ?? "";
  const kind = RESOURCE_KINDS.find((one) => one === label && kinds.includes(one));
  if (!kind) {
    return refuse(
      `the Secret ${metadata.name} is labelled ${LABELS.resource}: ${show(label)}, and this needs ${kinds.join(" or ")}`,
    );
  }
  const keys = Object.entries(data).map(([key, value]) => [key, Buffer.from(value, "base64").toString()] as const);
  const connection = parseConnection(kind, Object.fromEntries(keys));
  if (!connection.ok) return refuse(`the Secret ${metadata.name} is no ${kind} resource: ${connection.problem}`);
  return accept({
    slug: slugFromName(metadata.name),
    name: metadata.annotations?.[ANNOTATIONS.name] ?? metadata.name,
    version: metadata.resourceVersion ?? "",
    connection: connection.value,
  });
}
