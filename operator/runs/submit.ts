// The one door by which the scheduler, the server, the CLI and runs themselves create or repeat a run.
import { randomBytes } from "node:crypto";
import type { OwnerReference } from "../api/meta.ts";
import { ANNOTATIONS, LABELS, type Origin } from "../api/names.ts";
import { childName, shortHash } from "../api/naming.ts";
import type { Parameter } from "../api/parameter.ts";
import type { RunbookRunSpec } from "../api/runbookrun.ts";
import type { TaskRun, TaskRunSpec } from "../api/taskrun.ts";
import { type Exact, stringifyExact, toNative } from "../json/exact.ts";
import type { Client } from "../kube/client.ts";
import { ApiError, isAlreadyExists, unless } from "../kube/errors.ts";
import { type Draft, type Name, ownedBy, resourceOf, SECRETS } from "../kube/resources.ts";
import { statusForm } from "../output/status-form.ts";
import { givenValues } from "../params/given.ts";
import { mayBeRounded } from "../params/numbers.ts";
import { asReference } from "../params/types.ts";
import { withdrawRun } from "./retire/delete.ts";

/** A run's parameters: those that go in its spec, and those that go in a Secret, as text. */
export interface Values {
  open: Map<string, Exact>;
  secret: Map<string, string>;
}

export interface NewRun extends Name {
  slug: string;
  /** Absent for a run that is to stay, as one from a manifest does. */
  origin: Origin | undefined;
  owner?: OwnerReference;
  /** Its `params` and `paramsFrom` are for what a manifest gave, which stays as it was written. */
  spec: Omit<TaskRunSpec, "paramsText"> & Partial<Pick<RunbookRunSpec, "runbookRef">>;
  values: Values;
  labels?: Record<string, string>;
  annotations?: Record<string, string>;
}

/** What a new run takes over from a past one. */
export interface Repetition {
  spec: Pick<TaskRunSpec, "taskRef" | "taskSpec" | "constraints" | "timeout" | "paramsFrom">;
  values: Map<string, Exact>;
  /** The past run's values that the task no longer has a parameter for. */
  dropped: string[];
}

export function freshName(slug: string): string {
  return childName(slug.replace(/^[^a-z0-9]+/i, "") || "run", randomBytes(5).toString("hex"));
}

/** `parameters` are the task's present ones, and `replaced` those that the caller gives anew. */
export function repetitionOf(
  { metadata, spec }: { metadata: Name; spec: TaskRunSpec },
  parameters: readonly Parameter[],
  replaced: string[],
): Repetition {
  const { taskRef, taskSpec, constraints, timeout } = spec;
  const isKnown = (slug: string): boolean => parameters.some((parameter) => parameter.slug === slug);
  // A manifest's Secrets serve any run of the task. Those that we made belong to the one run.
  const isOurs = ([, { secretKeyRef }]: [string, { secretKeyRef: { name: string } }]): boolean =>
    secretKeyRef.name === secretName(metadata.name);
  const kept = Object.entries(spec.paramsFrom ?? {}).filter(
    (entry) => !isOurs(entry) && isKnown(entry[0]) && !replaced.includes(entry[0]),
  );
  const given = [...givenValues(spec)];
  return {
    spec: {
      taskRef,
      taskSpec,
      constraints,
      timeout,
      paramsFrom: kept.length > 0 ? Object.fromEntries(kept) : undefined,
    },
    values: new Map(given.filter(([slug]) => isKnown(slug))),
    dropped: given.map(([slug]) => slug).filter((slug) => !isKnown(slug)),
  };
}

/** Tells a value that is secret though its parameter is not. */
export type HoldsSecret = (slug: string, value: Exact) => boolean;

export function valuesFor(
  parameters: readonly Parameter[],
  given: ReadonlyMap<string, Exact>,
  holdsSecret: HoldsSecret = () => false,
): Values {
  const values: Values = { open: new Map(), secret: new Map() };
  for (const [slug, whole] of given) {
    const parameter = parameters.find((one) => one.slug === slug);
    const { secret, multi, type } = parameter ?? {};
    // Without a config variable's value and a file's URL, nothing in these is secret.
    const reference = parameter && asReference(parameter, whole);
    const value = reference ?? whole;
    if (!secret && (reference !== undefined || !holdsSecret(slug, value))) values.open.set(slug, value);
    else if (value === null) continue;
    else if (multi && !Array.isArray(value)) values.secret.set(slug, stringifyExact([value]));
    else values.secret.set(slug, typeof value === "string" && type !== "json" ? value : stringifyExact(value));
  }
  return values;
}

export function draftOf({
  namespace,
  name,
  slug,
  origin,
  owner,
  spec,
  values,
  labels,
  annotations,
}: NewRun): Draft<TaskRun> {
  const from = [...values.secret.keys()].map(
    (key) => [key, { secretKeyRef: { name: secretName(name), key } }] as const,
  );
  return {
    metadata: {
      namespace,
      name,
      labels: {
        ...labels,
        ...(origin && { [LABELS.origin]: origin }),
        [spec.runbookRef ? LABELS.runbook : LABELS.task]: slug,
      },
      ownerReferences: owner && [owner],
      annotations: { ...annotations, [ANNOTATIONS.createdAt]: new Date().toISOString() },
    },
    spec: {
      ...spec,
      ...paramFields(values.open),
      ...(from.length > 0 && { paramsFrom: { ...spec.paramsFrom, ...Object.fromEntries(from) } }),
    },
  };
}

/** Creates a run of either kind, and the Secret of its parameters. If the name is taken, it returns the run that has it. */
export async function createRun(client: Client, wanted: NewRun): Promise<TaskRun> {
  const resource = resourceOf(wanted);
  const created = await unless(isAlreadyExists, client.create(resource, draftOf(wanted)));
  const run = created ?? (await client.get(resource, wanted));
  if (!run) return createRun(client, wanted);
  // Only a run that the operator made for this very request may be given the secrets.
  const ours = run.spec.runner === wanted.spec.runner && run.spec.parent?.name === wanted.spec.parent?.name;
  if (wanted.values.secret.size === 0 || !ours) return run;

  const data = [...wanted.values.secret].map(([key, text]) => [key, Buffer.from(text).toString("base64")] as const);
  const ownerReferences = [ownedBy(resource, run.metadata)];
  const metadata = { namespace: wanted.namespace, name: secretName(wanted.name), ownerReferences };
  try {
    await unless(
      isAlreadyExists,
      client.create(SECRETS, { metadata, immutable: true, data: Object.fromEntries(data) }),
    );
  } catch (error) {
    // Short of a refusal the Secret may exist after all, and a run made afresh would then be a second execution.
    const refused = error instanceof ApiError && error.code < 500;
    if (created && refused && !wanted.owner) await withdrawRun(client, run).catch(() => undefined);
    throw error;
  }
  return run;
}

function secretName(run: string): string {
  return childName(run, `${shortHash(run, 6)}-params`);
}

/** `params` where the API server keeps them as they are, since kubectl shows that better. */
function paramFields(values: Map<string, Exact>): Pick<TaskRunSpec, "params" | "paramsText"> {
  if (values.size === 0) return {};
  const survives = (value: Exact): boolean =>
    !statusForm(stringifyExact(value)).needsText && !mayBeRounded(toNative(value), false);
  if (![...values.values()].every(survives)) return { paramsText: stringifyExact(values) };
  return { params: Object.fromEntries([...values].map(([slug, value]) => [slug, toNative(value)])) };
}
