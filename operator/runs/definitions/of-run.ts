// The Task or Runbook that a run names, as the cache has it now.
import type { Parameter } from "../../api/parameter.ts";
import { type Definition, isRunbook } from "../../api/runbook.ts";
import { type AnyRun, isRunbookRun } from "../../api/runbookrun.ts";
import type { Exact } from "../../json/exact.ts";
import { keyOf } from "../../kube/resources.ts";
import { givenValues } from "../../params/given.ts";
import { parametersOf } from "../../task/triggers/payload.ts";
import { LABELS } from "../../api/names.ts";
import { type Trigger, TRIGGERS } from "../../api/triggers.ts";

export type DefinitionKind = "Task" | "Runbook";

type Definitions = Record<"tasks" | "runbooks", { get(key: string): Definition | undefined }>;

export interface DefinitionRef {
  namespace: string;
  kind: DefinitionKind;
  name: string;
}

/** Undefined for an inline task. */
export function refOfRun(run: AnyRun): DefinitionRef | undefined {
  const { namespace } = run.metadata;
  if (isRunbookRun(run)) return { namespace, kind: "Runbook", name: run.spec.runbookRef.name };
  return run.spec.taskRef && { namespace, kind: "Task", name: run.spec.taskRef.name };
}

export function refOf(definition: Definition): DefinitionRef {
  const { namespace, name } = definition.metadata;
  return { namespace, kind: isRunbook(definition) ? "Runbook" : "Task", name };
}

export function refKey({ namespace, kind, name }: DefinitionRef): string {
  return `${namespace}/${kind}/${name}`;
}

export function triggerKey(ref: DefinitionRef, trigger: Trigger, slug: string): string {
  return `${refKey(ref)}/${trigger}/${slug}`;
}

/** The same, of the trigger that started this very run. */
export function triggerKeyOf(run: AnyRun): string | undefined {
  const { labels = {} } = run.metadata;
  const [ref, trigger] = [refOfRun(run), TRIGGERS.find((one) => one === labels[LABELS.origin])];
  return ref && trigger && triggerKey(ref, trigger, labels[LABELS[trigger]] ?? "");
}

export function triggerSlugOf({ metadata }: AnyRun): string | undefined {
  return TRIGGERS.map((trigger) => metadata.labels?.[LABELS[trigger]]).find(Boolean);
}

export function definitionAt(watches: Definitions, ref: DefinitionRef | undefined): Definition | undefined {
  return ref && (ref.kind === "Runbook" ? watches.runbooks : watches.tasks).get(keyOf(ref));
}

/** The values of a whole run that may be shown. One with no parameter may be a secret under a misspelt slug. */
export function openValues(watches: Definitions, run: AnyRun): Map<string, Exact> {
  const inline = isRunbookRun(run) ? undefined : run.spec.taskSpec;
  const parameters: Parameter[] = parametersOf(inline ?? definitionAt(watches, refOfRun(run))?.spec ?? {}) ?? [];
  const open = new Set(parameters.filter(({ secret }) => !secret).map(({ slug }) => slug));
  return new Map([...givenValues(run.spec)].filter(([slug]) => open.has(slug)));
}
