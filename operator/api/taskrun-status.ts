import * as z from "zod";
import { cacheStatusSchema } from "./cache.ts";
import { approvalStatusSchema, requestStatusSchema } from "./decision.ts";
import { displayStatusSchema, type PromptStatus, promptStatusSchema } from "./interaction.ts";
import { conditionSchema, findCondition, observedGeneration, timestamp } from "./meta.ts";
import { storedRefSchema } from "./stored.ts";
import { pendingEvents } from "./triggers.ts";

export const PHASES = ["Queued", "Pending", "Running", "Succeeded", "Failed", "Cancelled"] as const;
export type Phase = (typeof PHASES)[number];

export function isFinal(phase: Phase | undefined): boolean {
  return phase === "Succeeded" || phase === "Failed" || phase === "Cancelled";
}

const attemptSchema = z.object({
  podName: z.string().describe("The attempt's one pod."),
  podUid: z.string().optional().describe("The pod's UID, once it has been seen."),
  warm: z.boolean().optional().describe("Whether the pod was waiting for a run."),
  turn: z
    .int()
    .optional()
    .describe("In a reused pod, which of its runs this was. It begins the run's lines in the pod's log."),
  createdAt: timestamp.describe("When the attempt began to wait for its container."),
  admittedAt: timestamp.optional().describe("When the pod's last scheduling gate was seen to be gone."),
  stuckSince: timestamp.optional().describe("Since when an image or a Secret has kept the container from starting."),
  startedAt: timestamp.optional().describe("When the container started."),
  stopping: z
    .object({
      reason: z.string().describe("Why, as one word."),
      message: z.string().describe("Why, as a sentence."),
      at: timestamp.describe("Since when."),
    })
    .optional()
    .describe("Set once the operator has decided to stop the container."),
  finishedAt: timestamp.optional().describe("When the attempt ended."),
  reason: z.string().optional().describe("How it ended, as one word."),
  message: z.string().optional().describe("How it ended, as a sentence."),
  exitCode: z.int().optional().describe("The container's exit code."),
});
export type Attempt = z.infer<typeof attemptSchema>;

const logPositionSchema = z.object({
  lines: z.int().describe("How many lines have been read."),
  origin: z.string().describe("A digest of the first line."),
  originTrusted: z.boolean().describe("Whether that line is known to be the container's first."),
  last: z.string().describe("The timestamp of the last line."),
  repeats: z.int().describe("How many lines had that timestamp."),
  latest: z.string().describe("The latest timestamp of any line."),
});
export type LogPosition = z.infer<typeof logPositionSchema>;

const checkpointSchema = z.object({
  version: z.int().describe("The version of this format."),
  position: logPositionSchema.describe("How far the log had been read."),
  warningCount: z.int().describe("The number of warnings up to there."),
  outputRef: storedRefSchema.optional().describe("The output up to there, when the status does not hold it."),
});
export type Checkpoint = z.infer<typeof checkpointSchema>;

export const shownValueSchema = z.object({
  slug: z.string().describe("The parameter's slug."),
  text: z.string().describe("The value, cut short."),
  label: z.string().optional().describe("The label of the option that it is."),
});
export type ShownValue = z.infer<typeof shownValueSchema>;

export const taskRunStatusSchema = z.object({
  observedGeneration,
  phase: z.enum(PHASES).optional().describe("Where the run stands. Succeeded, Failed and Cancelled never change."),
  reason: z.string().optional().describe("Why, as one word."),
  message: z.string().optional().describe("Why, and what to do about it."),
  conditions: z
    .array(conditionSchema)
    .optional()
    .describe("Ready, Reconciling, Stalled, OutputComplete and OperatorFailing."),
  output: z.unknown().optional().describe("The output as native JSON. Absent when it is null or too large."),
  outputText: z.string().optional().describe("The exact JSON text, where output differs in key order or digits."),
  outputBytes: z.int().optional().describe("The size of the exact text."),
  outputRef: storedRefSchema.optional().describe("Where the output is, when it is too large for the status."),
  warnings: z.array(z.string()).optional().describe("The first few warnings about the output protocol."),
  warningCount: z.int().optional().describe("How many warnings there were."),
  cachedFrom: z.string().optional().describe("The name of the run whose result was reused."),
  cache: cacheStatusSchema.optional().describe("The run's cache key, and why it missed if it did."),
  task: z
    .object({
      name: z.string().optional().describe("The Task's name. Absent for an inline taskSpec."),
      slug: z.string().describe("The task's slug."),
      version: z.string().describe("The version that this run is pinned to."),
    })
    .optional()
    .describe("The task that runs."),
  summary: z.array(shownValueSchema).optional().describe("The values that are not secret, for lists and searches."),
  request: requestStatusSchema.optional().describe("What is to be approved, if the task has requireRequests."),
  approval: approvalStatusSchema.optional().describe("The first valid Approval, which decided."),
  prompts: z.array(promptStatusSchema).optional().describe("The questions that the task has put to people."),
  promptCount: z.int().optional().describe("How many there are."),
  answeredConfigs: z
    .array(z.string())
    .optional()
    .describe("The secret config variables that answers have named, whose values are masked."),
  displays: z.array(displayStatusSchema).optional().describe("What the task has shown to people."),
  displayCount: z.int().optional().describe("How many there are, and one more if some were left out."),
  cancelledBy: z.string().optional().describe("Who cancelled the run, where that is known."),
  pendingEvents,
  timeout: z.int().optional().describe("The seconds that each attempt may run."),
  retries: z.int().optional().describe("How often a failed attempt is repeated."),
  attempts: z.array(attemptSchema).optional().describe("Each attempt's pod, times and result."),
  podName: z.string().optional().describe("The pod of the latest attempt."),
  exitCode: z.int().optional().describe("The exit code of the last attempt."),
  startedAt: timestamp.optional().describe("When the first container started."),
  finishedAt: timestamp.optional().describe("When the phase became final."),
  duration: z.string().optional().describe("The time from start to finish, for people to read."),
  concurrency: z
    .object({
      key: z.string().describe("The value of the task's concurrencyKey for this run."),
      limit: z.int().describe("How many runs with that key may be active."),
      arrival: z.string().describe("The run's place in the queue: its resourceVersion when it was first seen."),
    })
    .optional()
    .describe("Which runs this one takes turns with."),
  arrival: z
    .string()
    .optional()
    .describe("The run's resourceVersion when it was first seen. Runs take turns in this order."),
  logRef: storedRefSchema.optional().describe("Where the run log is stored."),
  specHash: z.string().optional().describe("A hash of the spec as first seen, which shows any later edit."),
  checkpoint: checkpointSchema.optional().describe("Lets another replica go on reading a log that has rotated."),
});
export type TaskRunStatus = z.infer<typeof taskRunStatusSchema>;

export function openAttempt(status: TaskRunStatus | undefined): Attempt | undefined {
  const last = status?.attempts?.at(-1);
  return last?.finishedAt === undefined ? last : undefined;
}

/** A prompt closes with its answer, or with the attempt that made it. */
export function openPrompts(status: TaskRunStatus | undefined): PromptStatus[] {
  const current = openAttempt(status);
  if (!current || current.stopping || isFinal(status?.phase)) return [];
  return status?.prompts?.filter(({ attempt, answer }) => !answer && attempt === status.attempts?.length) ?? [];
}

export const NOT_STORED = "NotStored";

/** Whether the store would not take the output. Then the pod's log has it, and the pod must stay. */
export function isUnstored(status: TaskRunStatus | undefined): boolean {
  return findCondition(status?.conditions, "OutputComplete")?.reason === NOT_STORED;
}

/** Whether a launcher has proved the output. */
export function isVerified(status: TaskRunStatus | undefined): boolean {
  return findCondition(status?.conditions, "OutputComplete")?.reason === "Verified";
}

/** Whether this attempt's log is known to end with a launcher's closing record. Only the last one's is proved. */
export function isClosed(status: TaskRunStatus | undefined, attempt: Attempt | undefined): boolean {
  return isVerified(status) && attempt === status?.attempts?.at(-1);
}
