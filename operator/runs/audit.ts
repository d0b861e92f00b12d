import type { Logger } from "pino";
import { type AnyRun, isRunbookRun } from "../api/runbookrun.ts";
import type { TaskRunStatus } from "../api/taskrun-status.ts";
import type { Exact } from "../json/exact.ts";
import { textOf } from "../template/render.ts";

export type AuditAction =
  "created" | "approved" | "rejected" | "answered" | "cancelled" | "finished" | "downloaded" | "signedIn" | "refused";

/** Who did it, and from which address. */
export interface Actor {
  user?: string;
  from?: string;
}

const MOST_VALUES = 50;
const VALUE_LENGTH = 200;

/** Writes who did what to the operator's log, whatever its level. */
export class Audit {
  private readonly log: Logger;

  constructor(log: Logger) {
    this.log = log.child({ audit: true }, { level: "info" });
  }

  write(action: AuditAction, actor: Actor, details: object = {}): void {
    this.log.info({ action, ...actor, ...details }, action);
  }

  aboutRun(action: AuditAction, actor: Actor, run: AnyRun, details: object = {}): void {
    const { namespace, name, uid } = run.metadata;
    const { task }: TaskRunStatus = run.status ?? {};
    const what = isRunbookRun(run)
      ? { kind: "RunbookRun", runbook: run.spec.runbookRef.name }
      : { kind: "TaskRun", task: run.spec.taskRef?.name, version: task?.version };
    this.write(action, actor, { namespace, name, uid, ...what, ...details });
  }
}

/** As text, so that no reader of the log rounds a number, and short, so that no collector splits the line. */
export function auditValues(values: Iterable<[string, Exact]>): Record<string, string> {
  const cut = (text: string): string =>
    text.length > VALUE_LENGTH ? `${text.slice(0, VALUE_LENGTH)}… (${text.length} characters)` : text;
  return Object.fromEntries([...values].slice(0, MOST_VALUES).map(([slug, value]) => [slug, cut(textOf(value))]));
}
