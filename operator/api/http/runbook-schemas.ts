// The bodies of the routes for runbooks.
import * as z from "zod";
import { commentSchema, decisionSchema } from "../decision.ts";
import { timestamp } from "../meta.ts";
import { BLOCK_KINDS } from "../runbook.ts";
import { BLOCK_STATES } from "../runbookrun.ts";
import {
  createRunSchema,
  runParamsSchema,
  runQuerySchema,
  runSummarySchema,
  runViewSchema,
  taskViewSchema,
} from "./schemas.ts";

const blockOutline = z.object({
  slug: z.string(),
  title: z.string().describe("The block's name, or else its slug."),
  description: z.string().optional(),
  kind: z.enum(BLOCK_KINDS),
  startCondition: z.string().optional(),
});

export const runbookViewSchema = taskViewSchema
  .pick({ namespace: true, slug: true, description: true, parameters: true, canExecute: true, triggerProblem: true })
  .extend({
    name: z.string().describe("The Runbook's name, which URLs use."),
    title: z.string().describe("spec.name, or else the Runbook's name."),
    blocks: z.array(blockOutline),
    schedules: taskViewSchema.shape.schedules.optional(),
    problem: z.string().optional().describe("Why the runbook cannot run. Absent when it can."),
  });
export type RunbookView = z.infer<typeof runbookViewSchema>;

export const runbookListSchema = z.object({ runbooks: z.array(runbookViewSchema) });

export const createRunbookRunSchema = createRunSchema
  .pick({ params: true, origin: true })
  .extend({ runbook: z.string().min(1).describe("The Runbook's name.") });

export const runbookRunSummarySchema = runSummarySchema
  .omit({ task: true, slug: true, schedule: true, runbookRun: true, cachedFrom: true })
  .extend({
    runbook: z.string().describe("The Runbook's name."),
    block: z.string().optional().describe("The slug of the block that the run is at, or stopped at."),
  });
export type RunbookRunSummary = z.infer<typeof runbookRunSummarySchema>;

export const runbookRunQuerySchema = runQuerySchema.pick({ phase: true, limit: true, after: true }).extend({
  runbook: z.string().optional().describe("A Runbook's name."),
  reason: z.string().optional().describe("Such as WaitingForAnswer."),
});
export const runbookRunListSchema = z.object({
  runs: z.array(runbookRunSummarySchema).describe("Newest first. Only those that the caller may read."),
  next: z.string().optional().describe("Absent on the last page."),
});

const blockView = blockOutline.extend({
  state: z.enum(BLOCK_STATES),
  message: z.string().optional().describe("Why it failed."),
  startedAt: timestamp.optional(),
  finishedAt: timestamp.optional(),
  taskRun: z.string().optional().describe("The name of a task block's run, which has its own permissions."),
  note: z.string().optional().describe("Markdown."),
  form: z
    .object({
      parametersText: z.string().describe("The parameters with their options filled in, as exact JSON text."),
      configNames: z.array(z.string()).describe("The config variables that those can name."),
      expiresAt: timestamp,
      isBarred: z.boolean().optional().describe("Whether the caller started the run, and may therefore only reject."),
      refused: z.string().optional().describe("Why the last answer was refused."),
      refusedUid: z.string().optional().describe("That answer's UID, which tells one refusal from the next."),
    })
    .optional()
    .describe("What a form asks for, while it waits."),
  answer: z
    .object({
      answeredBy: z.string(),
      paramsText: z.string().describe("The values, as exact JSON text."),
      comment: z.string().optional(),
    })
    .optional(),
});
export type BlockView = z.infer<typeof blockView>;

export const runbookRunViewSchema = runbookRunSummarySchema.extend({
  ...runViewSchema.pick({ paramsText: true, secretParams: true, cancelRequested: true, canCancel: true }).shape,
  defaultsText: runParamsSchema.shape.defaultsText.optional(),
  title: z.string().describe("The runbook's title when the run began."),
  blocks: z.array(blockView).describe("Empty until the parameters have passed their checks."),
  canAnswer: z.boolean().describe("Whether the caller may answer its forms."),
});
export type RunbookRunView = z.infer<typeof runbookRunViewSchema>;

export const answerSchema = createRunSchema.pick({ params: true }).extend({
  uid: z.string().min(1).optional().describe("The UID of the run that was read."),
  decision: decisionSchema.optional().describe("reject ends the run. The default is approve."),
  comment: commentSchema.optional(),
});
