import * as z from "zod";
import { immutableExcept } from "./immutable.ts";
import { conditionSchema, type Metadata, timestamp } from "./meta.ts";
import { BLOCK_KINDS } from "./runbook.ts";
import { isFinal, taskRunStatusSchema } from "./taskrun-status.ts";
import { MUTABLE_FIELDS, type TaskRun, taskRunFields } from "./taskrun.ts";

/** The names of a run's answers are longer than its own, by a dot and a slug. */
export const MAX_RUN_NAME_LENGTH = 200;

export const runbookRefSchema = z.strictObject({
  name: z.string().min(1).max(253).describe("The name of a Runbook in this namespace."),
});

const { params, paramsText, paramsFrom, runner, parent, ttlSecondsAfterFinished, cancel } = taskRunFields;

const fields = {
  runbookRef: runbookRefSchema.describe("The Runbook to run."),
  ...{ params, paramsText, paramsFrom, runner, parent, ttlSecondsAfterFinished, cancel },
};

export const runbookRunSpecSchema = z.strictObject(fields).meta({
  description: "Which runbook to run, and with which values. Only cancel and the TTL can change.",
  "x-kubernetes-validations": immutableExcept("RunbookRun", Object.keys(fields), MUTABLE_FIELDS),
});
export type RunbookRunSpec = z.infer<typeof runbookRunSpecSchema>;

export const BLOCK_STATES = ["Pending", "Running", "Waiting", "Succeeded", "Skipped", "Failed", "Cancelled"] as const;
export type BlockState = (typeof BLOCK_STATES)[number];

export const blockStatusSchema = z.object({
  slug: z.string().describe("The block's slug."),
  kind: z.enum(BLOCK_KINDS).describe("The block's kind."),
  state: z.enum(BLOCK_STATES).describe("Where it stands. A block that was never reached stays Pending."),
  message: z.string().optional().describe("Why it failed."),
  startedAt: timestamp.optional().describe("When the block began."),
  finishedAt: timestamp.optional().describe("When it ended."),
  taskRun: z
    .object({ name: z.string().describe("Its name."), uid: z.string().describe("Its UID.") })
    .optional()
    .describe("A task block's TaskRun."),
  note: z.string().optional().describe("A note's Markdown, with its templates filled in."),
  form: z
    .object({
      parametersText: z.string().describe("The parameters with their options filled in, as exact JSON text."),
      expiresAt: timestamp.describe("When the form times out."),
      barred: z.string().optional().describe("The runner, where they may not answer."),
      refused: z
        .object({ uid: z.string().describe("The FormAnswer's UID."), message: z.string().describe("What was wrong.") })
        .optional()
        .describe("The last answer that was refused, and so deleted."),
    })
    .optional()
    .describe("What a form asks for, while it waits."),
  answer: z
    .object({
      uid: z.string().describe("The FormAnswer's UID."),
      answeredBy: z.string().describe("Who answered."),
      paramsText: z.string().describe("The values, as exact JSON text."),
      comment: z.string().optional().describe("What they said."),
    })
    .optional()
    .describe("The answer that a form accepted. If it was a rejection, the block is Cancelled."),
});
export type BlockStatus = z.infer<typeof blockStatusSchema>;

const { observedGeneration, phase, reason, message, finishedAt, duration, cancelledBy, pendingEvents, summary } =
  taskRunStatusSchema.shape;

export const runbookRunStatusSchema = z.object({
  ...{ observedGeneration, phase, reason, message },
  conditions: z.array(conditionSchema).optional().describe("Ready, Reconciling, Stalled and OperatorFailing."),
  block: z.string().optional().describe("The slug of the block that the run is at, or stopped at."),
  blocks: z.array(blockStatusSchema).optional().describe("Each block's state, in order."),
  startedAt: timestamp.optional().describe("When the parameters had passed their checks."),
  ...{ finishedAt, duration, cancelledBy, pendingEvents, summary },
  pinned: z
    .object({
      version: z.int().describe("The version of this format."),
      slug: z.string().describe("The runbook's slug."),
      specText: z.string().describe("The runbook's spec, as JSON text."),
      paramsText: z.string().describe("The checked values that are not secret, as exact JSON text."),
    })
    .optional()
    .describe("What the run goes by, whatever becomes of the Runbook."),
});
export type RunbookRunStatus = z.infer<typeof runbookRunStatusSchema>;

export interface RunbookRun {
  metadata: Metadata;
  spec: RunbookRunSpec;
  status?: RunbookRunStatus;
  /** As in a TaskRun. */
  leftOut?: number;
}

/** Lineage, cancel, retention and files work the same for both. */
export type AnyRun = TaskRun | RunbookRun;

export function isRunbookRun(run: AnyRun): run is RunbookRun {
  return "runbookRef" in run.spec;
}

/** Someone else's finalizer can keep a deleted run for any time. It must stop all the same, and give up its slot. */
export function withDeletionAsCancel<Run extends AnyRun>(run: Run): Run {
  const isCutShort = run.metadata.deletionTimestamp !== undefined && !isFinal(run.status?.phase);
  return isCutShort ? { ...run, spec: { ...run.spec, cancel: true } } : run;
}

export const PIN_VERSION = 1;
