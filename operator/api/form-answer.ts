import * as z from "zod";
import { commentSchema, decisionSchema } from "./decision.ts";
import { frozenRules } from "./immutable.ts";
import type { Metadata } from "./meta.ts";
import { runbookRefSchema } from "./runbookrun.ts";
import { taskRunFields } from "./taskrun.ts";

const fields = {
  runbookRef: runbookRefSchema.describe("The run's Runbook, on which answering needs the verb answer."),
  runbookRunRef: z
    .strictObject({
      name: z.string().min(1).max(253).describe("The name of a RunbookRun in this namespace."),
      uid: z.string().min(1).max(36).optional().describe("Its UID, so that no other run of that name is answered."),
    })
    .describe("The run that is waiting."),
  block: z.string().min(1).max(63).describe("The form's slug."),
  params: taskRunFields.params,
  paramsText: taskRunFields.paramsText,
  decision: decisionSchema.optional().describe("reject ends the run, and needs no values. The default is approve."),
  comment: commentSchema.optional().describe("Shown with the answer."),
  answeredBy: z.string().describe("The caller's own user name."),
};

export const formAnswerSpecSchema = z.strictObject(fields).meta({
  description: "Which form is answered, and with which values. It cannot change.",
  "x-kubernetes-validations": frozenRules(Object.keys(fields), "a form is answered once"),
});
export type FormAnswerSpec = z.infer<typeof formAnswerSpecSchema>;

export interface FormAnswer {
  metadata: Metadata;
  spec: FormAnswerSpec;
}

/** Admission allows no other name, so the API server itself refuses a second answer. */
export function answerName(run: string, block: string): string {
  return `${run}.${block.replaceAll("_", "-")}`;
}
