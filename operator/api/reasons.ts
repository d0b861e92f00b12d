/** Why a run is not running yet. */
export const WAITING_REASONS = [
  "WaitingForTask",
  "WaitingForInput",
  "WaitingForOptions",
  "WaitingForApproval",
  "Approved",
  "WaitingForTwin",
  "WaitingForSlot",
  "WaitingForQuota",
  "WaitingForPod",
  "WaitingToRetry",
  "PodCreationDelayed",
  "Delayed",
  "SchedulingGated",
  "Unschedulable",
  "Starting",
  "ImagePullFailing",
  "ContainerConfigMissing",
] as const;

/** Why a run, or one of its attempts, failed. */
export const FAILURE_REASONS = [
  "InvalidParams",
  "InvalidTask",
  "InvalidRun",
  "TaskNotFound",
  "TemplateError",
  "SpecChanged",
  "ApprovalTimedOut",
  "ImagePullFailed",
  "ContainerConfigError",
  "PodRejected",
  "StartTimedOut",
  "StartError",
  "Error",
  "OOMKilled",
  "Evicted",
  "Preempted",
  "PodLost",
  "TimedOut",
  "OperatorError",
  "OperatorCrashed",
] as const;

/** Also the reason of a Task or a Runbook that is not Ready. */
export const CRASHED = "OperatorCrashed" satisfies FailureReason;

export const OTHER_REASONS = [
  "Running",
  "WaitingForAnswer",
  "Stopping",
  "StoringOutput",
  "Completed",
  "Cached",
  "Cancelled",
  "Rejected",
  "Restored",
] as const;

export type WaitingReason = (typeof WAITING_REASONS)[number];
export type FailureReason = (typeof FAILURE_REASONS)[number];
export type Reason = WaitingReason | FailureReason | (typeof OTHER_REASONS)[number];

/** The reasons that only a RunbookRun has. It shares the others that its parameters can cause. */
export const RUNBOOK_REASONS = [
  "WaitingForRunbook",
  "RunbookNotFound",
  "InvalidRunbook",
  "BlockFailed",
  "FormTimedOut",
] as const;
export type RunbookReason = (typeof RUNBOOK_REASONS)[number] | Reason;
