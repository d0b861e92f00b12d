import { formatDuration } from "../../api/duration.ts";
import { type Condition, findCondition } from "../../api/meta.ts";
import { shortHash } from "../../api/naming.ts";
import { isTooDeep } from "../../api/parse.ts";
import { type AnyRun, isRunbookRun } from "../../api/runbookrun.ts";
import { isFinal, type TaskRunStatus } from "../../api/taskrun-status.ts";
import { MUTABLE_FIELDS, type TaskRun, type TaskRunSpec } from "../../api/taskrun.ts";
import { canonicalJson } from "../../json/exact.ts";
import { iso } from "../../kube/clock.ts";
import { type Change, NO_OUTPUT_YET } from "./change.ts";
import { dated, healthFindings, healthOf } from "./conditions.ts";
import { ANNOTATIONS } from "../../api/names.ts";

export const MAX_MESSAGE_LENGTH = 8000;

/** On a run that an error keeps the operator from going on with. Its time is when that began. */
export const ERROR_CONDITION = "OperatorFailing";

/** The status after a change, with all that follows from it. */
export function statusAfter(
  run: AnyRun,
  { shown, outputComplete, error, ...fields }: Change,
  now: number,
): TaskRunStatus {
  const before: TaskRunStatus = run.status ?? {};
  const status = { ...before, ...fields, observedGeneration: run.metadata.generation };
  if (isFinal(before.phase)) return status;
  const { phase = "Pending", reason = "", startedAt } = status;
  const message = (status.message ?? "").slice(0, MAX_MESSAGE_LENGTH);
  const findings = healthFindings(healthOf(phase), reason, message);
  if (!isRunbookRun(run)) {
    findings.push({
      ...(outputComplete ?? findCondition(before.conditions, "OutputComplete") ?? NO_OUTPUT_YET),
      type: "OutputComplete",
    });
    if (run.leftOut === undefined) status.specHash ??= specHashOf(run.spec);
    status.arrival = arrivalOf(run);
  }
  const conditions = dated(findings, before.conditions, now);
  if (!isFinal(phase)) return { ...status, message, conditions: [...conditions, ...errorConditions(before, error)] };
  const finishedAt = fields.finishedAt ?? iso(now);
  const duration = startedAt && formatDuration(Date.parse(finishedAt) - Date.parse(startedAt));
  return { ...status, message, conditions, finishedAt, duration, cancelledBy: cancellerOf(run, reason) };
}

function cancellerOf({ metadata, spec }: AnyRun, reason: string): string | undefined {
  return reason === "Cancelled" && spec.cancel ? metadata.annotations?.[ANNOTATIONS.cancelledBy] : undefined;
}

function errorConditions({ conditions = [] }: TaskRunStatus, error: Change["error"]): Condition[] {
  if (error === undefined) return conditions.filter(({ type }) => type === ERROR_CONDITION);
  if (error === "none") return [];
  return [
    {
      type: ERROR_CONDITION,
      status: "True",
      reason: "Delayed",
      message: error.message,
      lastTransitionTime: iso(error.since),
    },
  ];
}

/** The run's resourceVersion when it was first seen. */
export function arrivalOf({ metadata, status }: TaskRun): string {
  return status?.concurrency?.arrival ?? status?.arrival ?? metadata.resourceVersion;
}

/** CEL lets a renamed key in a free-form map through, so we pin the spec ourselves. */
export function specHashOf(spec: TaskRunSpec): string {
  // Such a run is refused, and its status must be written all the same.
  if (isTooDeep(spec)) return "";
  const frozen = Object.entries(spec).filter(([field]) => !(MUTABLE_FIELDS as readonly string[]).includes(field));
  return shortHash(canonicalJson(Object.fromEntries(frozen)), 20);
}

/**
 * The JSON patch from a run's status to the next, or undefined if they are the same. A merge patch would delete the
 * output's nulls, and a PUT would need the output, which we do not keep.
 */
export function statusPatch(run: AnyRun, next: TaskRunStatus, shown: Change["shown"]): string | undefined {
  const before = new Map<string, unknown>(Object.entries(run.status ?? {}));
  const operations: string[] = [];
  const add = (field: string, json: string): number =>
    operations.push(`{"op":"add","path":"/status/${field}","value":${json}}`);
  const remove = (field: string): number => operations.push(`{"op":"remove","path":"/status/${field}"}`);
  // Removing a field that is absent is an error, and adding one that is present is not.
  const put = (field: string, json: string | undefined): void => {
    add(field, json ?? '""');
    if (json === undefined) remove(field);
  };

  for (const [field, value] of Object.entries(next)) {
    // The cache keeps only part of some fields, so one that the change leaves alone must never be written back.
    if (value === before.get(field)) continue;
    const json = JSON.stringify(value) as string | undefined;
    if (json === undefined) remove(field);
    else if (before.get(field) === undefined || canonicalJson(JSON.parse(json)) !== canonicalJson(before.get(field)))
      add(field, json);
  }
  if (shown) {
    const { text, needsText } = shown === "none" ? { text: "null", needsText: false } : shown;
    put("output", text === "null" ? undefined : text);
    put("outputText", needsText ? JSON.stringify(text) : undefined);
  }
  if (operations.length === 0) return undefined;
  // With the version in the patch, a writer who has missed a change gets a conflict. So a final status stays final.
  const guard = `{"op":"replace","path":"/metadata/resourceVersion","value":${JSON.stringify(run.metadata.resourceVersion)}}`;
  return `[${guard},${operations.join(",")}]`;
}
