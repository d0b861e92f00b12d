// The audit lines that follow from a change of status. They are written here, since kubectl does not pass the server.
import { answerName } from "../../api/form-answer.ts";
import { ANNOTATIONS, LABELS } from "../../api/names.ts";
import { shortHash } from "../../api/naming.ts";
import { type AnyRun, isRunbookRun, type RunbookRun, type RunbookRunStatus } from "../../api/runbookrun.ts";
import { isFinal, type TaskRunStatus } from "../../api/taskrun-status.ts";
import { keyOf, type Stored } from "../../kube/resources.ts";
import { givenValues } from "../../params/given.ts";
import { type Actor, type AuditAction, auditValues } from "../audit.ts";
import type { Replica } from "../context.ts";
import { openValues, triggerSlugOf } from "../definitions/of-run.ts";

type Status = TaskRunStatus & Pick<RunbookRunStatus, "blocks" | "pinned">;
type Line = (action: AuditAction, actor: Actor, details?: object) => void;

/** `run` is whole, as the API server returned it. */
export function auditChange({ audit, watches }: Replica, run: AnyRun, before: Status): void {
  const { phase, reason, approval, cancelledBy, cachedFrom, pinned }: Status = run.status ?? {};
  if (isFinal(before.phase) || reason === "Restored") return;
  const line: Line = (action, actor, details) =>
    audit.aboutRun(action, actor, run, { ...(pinned && { version: shortHash(pinned.specText, 20) }), ...details });
  const values = (): object => ({ values: auditValues(openValues(watches, run)) });
  const runner = { user: run.spec.runner, from: fromOf(run) };

  if ((before.observedGeneration ?? 0) < 1) line("created", runner, { ...causeOf(run), ...values() });
  if (approval && approval.uid !== before.approval?.uid) {
    const from = fromOf(watches.approvalsOf(run).find(({ metadata }) => metadata.uid === approval.uid));
    const action = approval.decision === "approve" ? "approved" : "rejected";
    line(action, { user: approval.by, from }, { comment: approval.comment, ...values() });
  }
  if (isRunbookRun(run)) auditAnswers(watches, run, before, line);
  if (!isFinal(phase)) return;
  if (reason === "Cancelled")
    line("cancelled", { user: cancelledBy, from: run.metadata.annotations?.[ANNOTATIONS.cancelledFrom] });
  line("finished", runner, { phase, reason, cachedFrom, ...values() });
}

function auditAnswers(watches: Replica["watches"], { metadata, status }: RunbookRun, before: Status, line: Line): void {
  for (const [index, { slug, state, answer }] of (status?.blocks ?? []).entries()) {
    if (!answer || before.blocks?.[index]?.answer) continue;
    const made = watches.formAnswers.get(keyOf({ ...metadata, name: answerName(metadata.name, slug) }));
    const values = auditValues(givenValues({ paramsText: answer.paramsText }));
    const actor = { user: answer.answeredBy, from: fromOf(made) };
    line(state === "Cancelled" ? "rejected" : "answered", actor, { form: slug, comment: answer.comment, values });
  }
}

function causeOf(run: AnyRun): object {
  const origin = run.metadata.labels?.[LABELS.origin] ?? "manifest";
  return { origin, trigger: triggerSlugOf(run), parent: run.spec.parent?.name };
}

function fromOf(object: Stored | undefined): string | undefined {
  return object?.metadata.annotations?.[ANNOTATIONS.from];
}
