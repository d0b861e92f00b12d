// Resources as the API shows them.
import type { RunSummary, RunView, TaskView } from "../../api/http/schemas.ts";
import { findCondition } from "../../api/meta.ts";
import { ANNOTATIONS, LABELS } from "../../api/names.ts";
import type { Runbook } from "../../api/runbook.ts";
import { slugOf, type Task } from "../../api/task.ts";
import { isFinal, openPrompts } from "../../api/taskrun-status.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { type Exact, stringifyExact } from "../../json/exact.ts";
import { openRequest } from "../../runs/approvals/rules.ts";
import { kindNameOf } from "../../task/kind-of.ts";
import { triggerSlugOf } from "../../runs/definitions/of-run.ts";
import { TRIGGER_FAULTS } from "../../api/triggers.ts";

type Common =
  "namespace" | "name" | "slug" | "title" | "description" | "parameters" | "problem" | "triggerProblem" | "canExecute";

/** What a task's view and a runbook's share. */
export function runnableView({ metadata, spec, status }: Task | Runbook, canExecute: boolean): Pick<TaskView, Common> {
  const { namespace, name } = metadata;
  const ready = findCondition(status?.conditions, "Ready");
  const isOfTrigger = Object.values(TRIGGER_FAULTS).includes(ready?.reason ?? "");
  return {
    namespace,
    name,
    slug: slugOf(name, spec),
    title: spec.name ?? name,
    description: spec.description,
    parameters: spec.parameters ?? [],
    ...(ready?.status === "False" && { [isOfTrigger ? "triggerProblem" : "problem"]: ready.message }),
    canExecute,
  };
}

export function taskView(task: Task, canExecute: boolean): Omit<TaskView, "schedules"> {
  const { spec, status } = task;
  return {
    ...runnableView(task, canExecute),
    kind: kindNameOf(spec) ?? "",
    allowCachedMaxAge: spec.allowCachedMaxAge ?? 0,
    requireRequests: spec.requireRequests,
    version: status?.version,
    group: spec.group,
    hidden: spec.hidden,
    outputDisplay: spec.outputDisplay,
  };
}

/** Kubernetes cuts a creation time to the second, which would shuffle the runs that one parent starts. */
export function createdAt({ metadata }: Pick<TaskRun, "metadata">): string {
  const second = metadata.creationTimestamp.slice(0, 19);
  const exact = metadata.annotations?.[ANNOTATIONS.createdAt] ?? "";
  return exact.startsWith(second) && /^.{19}\.\d{3}Z$/.test(exact) ? exact : `${second}.000Z`;
}

export function runSummary(run: TaskRun): RunSummary {
  const { metadata, spec, status = {} } = run;
  const { namespace, name, uid, labels } = metadata;
  const { phase = "Pending", reason, message, cachedFrom, startedAt, finishedAt } = status;
  return {
    namespace,
    name,
    uid,
    task: spec.taskRef?.name,
    slug: status.task?.slug ?? labels?.[LABELS.task],
    phase,
    reason,
    message,
    runner: spec.runner,
    origin: labels?.[LABELS.origin],
    schedule: labels?.[LABELS.schedule],
    trigger: triggerSlugOf(run),
    values: status.summary,
    cancelledBy: status.cancelledBy,
    [spec.parent?.kind ? "runbookRun" : "parent"]: spec.parent?.name,
    cachedFrom,
    createdAt: createdAt(run),
    startedAt,
    finishedAt,
  };
}

export function runView(run: TaskRun, values: ReadonlyMap<string, Exact>, mayCancel: boolean): RunView {
  const { spec, status = {} } = run;
  const { approval } = status;
  const complete = findCondition(status.conditions, "OutputComplete");
  return {
    ...runSummary(run),
    paramsText: stringifyExact(new Map(values)),
    secretParams: Object.keys(spec.paramsFrom ?? {}),
    version: status.task?.version,
    exitCode: status.exitCode,
    attempts: (status.attempts ?? []).map(({ podName, startedAt, finishedAt, reason, message, exitCode }) => {
      return { podName, startedAt, finishedAt, reason, message, exitCode };
    }),
    outputBytes: status.outputBytes ?? 0,
    outputComplete: complete && { status: complete.status, reason: complete.reason, message: complete.message },
    warnings: status.warnings ?? [],
    warningCount: status.warningCount ?? 0,
    cacheMiss: status.cache?.miss,
    request: requestView(run),
    approval: approval && { by: approval.by, at: approval.at, decision: approval.decision, comment: approval.comment },
    openPrompts: status.promptCount ? openPrompts(status).map(({ id }) => id) : undefined,
    promptCount: status.promptCount,
    displayCount: status.displayCount,
    cancelRequested: spec.cancel ?? false,
    canCancel: mayCancel && !isFinal(status.phase),
  };
}

function requestView(run: TaskRun): RunView["request"] {
  if (!run.status?.request) return undefined;
  const { expiresAt, refused, preview: { name = "", uid } = {} } = run.status.request;
  const preview = uid === undefined ? undefined : { name, uid };
  return { reason: run.spec.reason, isOpen: openRequest(run) !== undefined, expiresAt, preview, refused };
}
