import { findCondition } from "../api/meta.ts";
import type { Runbook } from "../api/runbook.ts";
import type { Task } from "../api/task.ts";
import { canonicalJson } from "../json/exact.ts";
import type { Informer } from "../kube/informer.ts";
import type { Resource } from "../kube/resources.ts";
import { dated, healthFindings } from "../runs/status/conditions.ts";
import { MAX_MESSAGE_LENGTH } from "../runs/status/patch.ts";
import type { Context } from "../runs/context.ts";

const MOST_WARNINGS = 100;

export interface Fault {
  reason: string;
  message: string;
}

/** Writes whether a Task or a Runbook can run, with `fields` as the rest of its status. What is new becomes an event. */
export async function writeReadiness<T extends Task | Runbook>(
  { client, events, clock }: Context,
  resource: Resource<T>,
  cache: Informer<T>,
  object: T,
  fault: Fault | undefined,
  fields: NonNullable<T["status"]>,
): Promise<void> {
  const before = object.status ?? {};
  const message = fault?.message.slice(0, MAX_MESSAGE_LENGTH) ?? "";
  const findings = fault
    ? healthFindings("stalled", fault.reason, message)
    : healthFindings("ready", "Valid", `The ${resource.kind.toLowerCase()} can run.`);
  const conditions = dated(findings, before.conditions, clock.now());
  const warnings = fields.warnings?.slice(0, MOST_WARNINGS);
  const status = { ...fields, warnings, conditions, observedGeneration: object.metadata.generation };
  if (canonicalJson(status) === canonicalJson(before)) return;
  // The API server ignores a spec here, and this one may be too large or too deep to send.
  cache.observe(await client.replace(resource, { ...object, spec: undefined, status }, "status"));
  if (fault && message !== findCondition(before.conditions, "Ready")?.message)
    events.record(resource, object, { type: "Warning", reason: fault.reason, message });
  for (const message of warnings?.filter((warning) => !before.warnings?.includes(warning)) ?? [])
    events.record(resource, object, { type: "Warning", reason: `${resource.kind}Warning`, message });
}
