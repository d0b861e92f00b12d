// The SDKs' built-in calls, such as airplane.sql.query, as runs of the built-in kinds.
import { slugFromName } from "../../api/names.ts";
import type { Parameter } from "../../api/parameter.ts";
import type { TaskSpec } from "../../api/task.ts";
import type { Exact } from "../../json/exact.ts";
import { accept, refuse, type Result } from "../../params/result.ts";
import { show } from "../../params/types.ts";
import { KINDS } from "../kind-of.ts";
import { attachmentsOf, type ResourceLookup } from "../resources.ts";

/** The spec holds only templates and the call's values are its parameters, so nothing in them is evaluated. */
export interface BuiltinRun {
  taskSpec: TaskSpec;
  params: Map<string, Exact>;
}

/** What counts of the task that makes the call. */
export type Calling = Pick<TaskSpec, "resources" | "constraints" | "podTemplate">;

interface Call {
  slug: string;
  resources: Readonly<Record<string, string>>;
}

type Values = ReadonlyMap<string, Exact>;

const BUILTINS = new Map(
  [...KINDS].flatMap(([kind, { sdkCall, schema }]) =>
    [sdkCall ?? []].flat().map((call) => [call.slug, { ...call, kind, schema }] as const),
  ),
);

/** What decides which hosts a pod can reach, so that a built-in reaches what its caller could. */
const NETWORK_FIELDS = ["nodeSelector", "affinity", "tolerations", "hostAliases", "dnsPolicy", "dnsConfig"];

export function isBuiltin(slug: string): boolean {
  return BUILTINS.has(slug);
}

export function resourceId({ slug, resources }: Call): string {
  const { resource, alias = "" } = BUILTINS.get(slug) ?? {};
  return resource ?? resources[alias] ?? "";
}

/** The caller's name for the resource that a call asks for, if it is attached. */
export function attachedResource(call: Call, caller: Calling, lookup: ResourceLookup): Result<string> {
  const id = resourceId(call);
  if (BUILTINS.get(call.slug)?.resource) return accept(id);
  const name = [...attachmentsOf(caller).values()].find((one) =>
    lookup(one).some(({ metadata }) => slugFromName(metadata.name) === id),
  );
  return name === undefined
    ? refuse(`the resource ${show(id)} is not attached to this task; add it to the task's resources`)
    : accept(name);
}

export function builtinRun(slug: string, values: Values, resource: string, caller: Calling): Result<BuiltinRun> {
  const builtin = BUILTINS.get(slug);
  if (!builtin) return refuse(`there is no built-in ${show(slug)}`);
  const given = builtin.fields.filter((field) => !isAbsent(field, values.get(field)));
  const templates = Object.fromEntries(given.map((field) => [field, `{{params.${slugOf(field)}}}`]));
  const parsed = builtin.schema.safeParse(builtin.spec({ ...templates, resource }, values));
  if (!parsed.success)
    return refuse(parsed.error.issues.map(({ path, message }) => `${path.join(".")}: ${message}`).join("; "));

  // Headers are where code puts its tokens.
  const parameters = given.map((field): Parameter => ({
    slug: slugOf(field),
    type: "json",
    secret: (builtin.secret ?? ["headers"]).includes(field),
  }));
  const { constraints, podTemplate: { metadata, spec = {} } = {} } = caller;
  const placement = Object.fromEntries(Object.entries(spec).filter(([field]) => NETWORK_FIELDS.includes(field)));
  return accept({
    taskSpec: {
      slug: slug.replace(":", "_"),
      parameters,
      ...(constraints && { constraints }),
      ...(caller.podTemplate && { podTemplate: { ...(metadata && { metadata }), spec: placement } }),
      [builtin.kind]: parsed.data,
    },
    params: new Map(given.map((field) => [slugOf(field), values.get(field) ?? null])),
  });
}

/** The SDKs send these for what was not given. An empty JSON body is a body all the same. */
function isAbsent(field: string, value: Exact | undefined = null): boolean {
  return value === null || value === "" || (value instanceof Map && value.size === 0 && field !== "body");
}

function slugOf(field: string): string {
  return field.replace(/[A-Z]+/g, (capitals) => `_${capitals.toLowerCase()}`);
}
