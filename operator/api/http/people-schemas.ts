// The bodies of the routes by which people decide and answer.
import * as z from "zod";
import { commentSchema, decisionSchema } from "../decision.ts";
import { timestamp } from "../meta.ts";
import { createRunSchema } from "./schemas.ts";

export const decideSchema = z.strictObject({
  uid: z.string().min(1).describe("The UID of the run that was read."),
  decision: decisionSchema,
  comment: commentSchema.optional(),
});

const inboxItemSchema = z.object({
  kind: z.enum(["approval", "prompt", "form"]).describe("A form belongs to a runbook's run."),
  namespace: z.string(),
  name: z.string().describe("The run's name."),
  uid: z.string(),
  title: z.string().describe("That of its task or runbook."),
  runner: z.string().optional(),
  reason: z.string().optional().describe("Why the run was asked for."),
  since: timestamp,
});
export type InboxItem = z.infer<typeof inboxItemSchema>;

export const inboxQuerySchema = z.strictObject({ namespace: z.string().optional().describe("By default, all.") });
export const inboxSchema = z.object({
  items: z.array(inboxItemSchema).describe("The 200 that have waited longest."),
  total: z.int(),
  isHome: z.boolean().describe("Whether, in the namespace that was named, the caller may decide but start nothing."),
});

const made = { id: z.string(), attempt: z.int(), createdAt: timestamp };
const promptSummarySchema = z.object({
  ...made,
  type: z.literal("prompt"),
  state: z.enum(["Open", "Answered", "Declined", "Closed"]).describe("One is Closed if its attempt ended first."),
  answeredBy: z.string().optional(),
  answeredAt: timestamp.optional(),
  obstacle: z.string().optional().describe("Why the caller may not answer it."),
});
export type PromptSummary = z.infer<typeof promptSummarySchema>;

const displaySummarySchema = z.object({
  ...made,
  type: z.literal("display"),
  bytes: z.int().optional().describe("Absent if the store had no room for it."),
});
export type DisplaySummary = z.infer<typeof displaySummarySchema>;

export const interactionsSchema = z.object({
  uid: z.string().describe("The run's."),
  items: z.array(z.discriminatedUnion("type", [promptSummarySchema, displaySummarySchema])).describe("Oldest first."),
  leftOut: z.boolean().describe("Whether the task made more displays than limits.displays."),
});

export const promptViewSchema = z.object({
  description: z.string().optional().describe("Markdown."),
  confirmText: z.string().optional(),
  cancelText: z.string().optional(),
  parametersText: z.string().describe("The parameters, as exact JSON text."),
  configNames: z.array(z.string()).describe("The config variables that those can name."),
  valuesText: z.string().optional().describe("The answer, as exact JSON text."),
});
export type PromptView = z.infer<typeof promptViewSchema>;

export const answerPromptSchema = createRunSchema
  .pick({ params: true })
  .extend({ decision: decisionSchema.optional().describe("reject declines to answer, which throws in the task.") });
