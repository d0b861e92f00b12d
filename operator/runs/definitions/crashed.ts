import { findCondition } from "../../api/meta.ts";
import { CRASHED } from "../../api/reasons.ts";
import type { Runbook } from "../../api/runbook.ts";
import type { Task } from "../../api/task.ts";

export interface Crashed {
  ok: false;
  reason: typeof CRASHED;
  message: string;
}

/** A spec that the operator has given up on is not looked into again, for its own sake or a run's. */
export function crashedOn({ metadata, status }: Task | Runbook): Crashed | undefined {
  const ready = findCondition(status?.conditions, "Ready");
  const isThisSpec = status?.observedGeneration === metadata.generation;
  return isThisSpec && ready?.reason === CRASHED ? { ok: false, reason: CRASHED, message: ready.message } : undefined;
}
