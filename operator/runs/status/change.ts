import type { RunbookReason } from "../../api/reasons.ts";
import type { RunbookRunStatus } from "../../api/runbookrun.ts";
import type { TaskRunStatus } from "../../api/taskrun-status.ts";
import type { Finding } from "./conditions.ts";

type Fields = Omit<TaskRunStatus, "output" | "outputText" | "conditions"> &
  Pick<RunbookRunStatus, "block" | "blocks" | "pinned">;

/** Fields to write to the status of a run of either kind. One that is present but undefined is removed. */
export interface Change extends Fields {
  /** The output's exact text, or "none" to take the output out of the status. */
  shown?: { text: string; needsText: boolean } | "none";
  outputComplete?: Omit<Finding, "type">;
  /** The error that keeps the operator from going on with the run, or "none" once it has passed. */
  error?: { message: string; since: number } | "none";
}

export interface Cause {
  reason: RunbookReason;
  message: string;
}

export const CANCELLED = { reason: "Cancelled", message: "The run was cancelled." } as const;

export const NO_OUTPUT_YET = {
  status: "Unknown",
  reason: "NoOutputYet",
  message: "No container has run to its end.",
} as const;

/** Ends a run. The reason decides the phase. */
export function finished({ reason, message, exitCode }: Cause & { exitCode?: number }): Change {
  const phase =
    reason === "Completed" ? "Succeeded" : ["Cancelled", "Rejected"].includes(reason) ? "Cancelled" : "Failed";
  return { phase, reason, message, exitCode };
}
