// From Airplane's definition to a Task. Most fields are the same; whatever is left behind is named.
import { API_VERSION, slugFromName, TASK_CONTAINER } from "../../api/names.ts";
import { PARAMETER_TYPES } from "../../api/parameter.ts";
import { toNative } from "../../json/exact.ts";
import { mayBeRounded } from "../../params/numbers.ts";
import { normalise } from "../../params/types.ts";
import { KINDS } from "../../task/kind-of.ts";
import { FileError, type Findings, type Located, type Path } from "../files/findings.ts";
import { isObject, valueAt, withoutNulls } from "../files/schema-problems.ts";
import { withCode } from "./code.ts";
import type { Definition, ImportOptions } from "./definition.ts";
import { DEFAULT_SETTINGS } from "../../api/settings.ts";

type Fields = Record<string, unknown>;

interface Unsupported {
  why: string;
  /** Whether this value asks for anything that we do not do anyway. */
  matters?: (value: unknown) => boolean;
  restrictsAccess?: true;
}

const BY_RBAC = { why: "Kubernetes RBAC decides who may run a task and see its runs", restrictsAccess: true } as const;

const UNSUPPORTED: Record<string, Unsupported> = {
  permissions: { ...BY_RBAC, matters: (value) => value !== "team_access" },
  defaultRunPermissions: { ...BY_RBAC, matters: (value) => value !== "task-viewers" },
  restrictCallers: { ...BY_RBAC, matters: (value) => !Array.isArray(value) || value.length > 0 },
  runtime: {
    why: "every task runs as one process in a pod",
    matters: (value) => !["", "standard", "workflow"].includes(String(value)),
  },
  sdkVersion: { why: "the image or the bundle has the SDK" },
};

/** A Task manifest whose faults are reported at their places in the definition. */
export async function convert(definition: Definition, findings: Findings, options: ImportOptions): Promise<Located> {
  const { slug, runnerConfig, ...given } = withoutNulls(definition.value) as Fields;
  const hooks = valueAt(definition.value, ["webhooks"]);
  // `slug:` with nothing after it is a webhook too.
  if (isObject(hooks) && isObject(given.webhooks))
    given.webhooks = { ...Object.fromEntries(Object.keys(hooks).map((name) => [name, {}])), ...given.webhooks };
  if (typeof slug !== "string") throw new FileError(definition.where(["slug"]), "slug: give the task a slug, as text");
  const spec = Object.fromEntries(Object.entries(given).filter(([key]) => !Object.hasOwn(UNSUPPORTED, key)));
  nameUnsupported(definition, given, findings, options);
  // Airplane's tools write out these defaults, which would only change the task's version.
  if (spec.requireRequests === false) delete spec.requireRequests;
  if (spec.allowSelfApprovals === true) delete spec.allowSelfApprovals;
  if (Array.isArray(spec.parameters)) spec.parameters = spec.parameters.map(withNormalDefault);
  if (Array.isArray(spec.webhooks)) spec.webhooks = webhooksBySlug(definition, spec.webhooks);
  if (given.runtime === "workflow") spec.timeout = workflowTimeout(definition, spec.timeout, findings);
  if (isObject(spec.outputDisplay)) spec.outputDisplay = withoutActions(definition, spec.outputDisplay, findings);
  if (runnerConfig !== undefined) spec.podTemplate = podTemplate(definition, runnerConfig);

  for (const kind of KINDS.keys()) {
    const fields = spec[kind];
    if (!isObject(fields)) continue;
    // Older definitions attach config variables inside the kind.
    const { configs, ...rest } = fields;
    if (configs !== undefined) spec.configs = [...new Set([spec.configs ?? [], configs].flat())];
    spec[kind] = await withCode(definition, kind, rest, findings, options);
  }

  // A bad slug is reported as that, and not again as a bad name.
  const name = /^[a-z][a-z0-9_]{0,62}(?<!_)$/.test(slug) ? slug.replaceAll("_", "-") : "task";
  const spell = (path: Path): Path => path.slice(1);
  return {
    value: {
      apiVersion: API_VERSION,
      kind: "Task",
      metadata: { name },
      spec: { ...(slugFromName(name) !== slug && { slug }), ...spec },
    },
    where: (path) => definition.where(spell(path)),
    spell,
    converted: true,
  };
}

function nameUnsupported(definition: Definition, given: Fields, findings: Findings, options: ImportOptions): void {
  for (const [key, { why, matters = () => true, restrictsAccess }] of Object.entries(UNSUPPORTED)) {
    if (!(key in given) || !matters(given[key])) continue;
    if (restrictsAccess && !options.dropRestrictions) {
      const message = `it restricts access and cannot be carried over: ${why}; set up Roles for the task, then pass --drop-restrictions`;
      findings.at("error", definition, { path: [key], message });
    } else findings.at("warning", definition, { path: [key], message: `not carried over: ${why}` });
  }
}

/** So that two spellings of one default give one manifest. A default that is not valid is left for the checks. */
function withNormalDefault(parameter: unknown): unknown {
  if (!isObject(parameter) || typeof parameter.default !== "string") return parameter;
  const type = PARAMETER_TYPES.find((known) => known === parameter.type);
  const normal = type && normalise(type, parameter.default);
  return normal?.ok && !mayBeRounded(toNative(normal.value), false)
    ? { ...parameter, default: toNative(normal.value) }
    : parameter;
}

/** Airplane gave a workflow 60 days. */
function workflowTimeout(definition: Definition, own: unknown, findings: Findings): unknown {
  const { maxTimeoutSeconds: most } = DEFAULT_SETTINGS.limits;
  const timeout = own === undefined || (typeof own === "number" && own > most) ? most : own;
  const time = timeout === most ? `the longest timeout, ${most / 3600} hours,` : "its timeout";
  const message = `not carried over: a workflow runs as one process in a pod, with ${time} for all its sleeps and waits; split a longer one into scheduled tasks`;
  findings.at("warning", definition, { path: ["runtime"], message });
  return timeout;
}

function withoutActions(
  definition: Definition,
  { actions, rowActions, ...display }: Fields,
  findings: Findings,
): Fields {
  for (const [field, list] of Object.entries({ actions, rowActions })) {
    const message = "not carried over: an output has no buttons; put a link to the task in it";
    if ([list ?? []].flat().length > 0) findings.at("warning", definition, { path: ["outputDisplay", field], message });
  }
  return display;
}

/** A list has slugs or, from Python, objects with one. */
function webhooksBySlug(definition: Definition, list: unknown[]): Fields | undefined {
  const entries = list.map((item, index) => {
    const { slug, ...rest } = isObject(item) ? item : { slug: item };
    if (typeof slug !== "string")
      throw new FileError(
        definition.where(["webhooks", index]),
        `webhooks[${index}]: give the webhook a slug, as text`,
      );
    return [slug, rest] as const;
  });
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

function podTemplate(definition: Definition, runnerConfig: unknown): Fields | undefined {
  if (isObject(runnerConfig) && Object.keys(runnerConfig).length === 0) return undefined;
  const patch = valueAt(runnerConfig, ["k8sPodSpecPatch", "patch"]);
  if (!isObject(patch) || Object.keys(runnerConfig ?? {}).length > 1) {
    throw new FileError(definition.where(["runnerConfig"]), "runnerConfig: it must be {k8sPodSpecPatch: {patch}}");
  }
  const template = "spec" in patch || "metadata" in patch ? patch : { spec: patch };
  const { spec } = template;
  if (!isObject(spec) || !Array.isArray(spec.containers)) return template;
  // An entry with no image can only mean the task's own container, which Airplane called something else.
  const containers = spec.containers.map((one: unknown) =>
    isObject(one) && !one.image ? { ...one, name: TASK_CONTAINER } : one,
  );
  return { ...template, spec: { ...spec, containers } };
}
