// What approvals and the answers to forms share.
import * as z from "zod";
import { timestamp } from "./meta.ts";

export const MAX_COMMENT_LENGTH = 1000;

export const decisionSchema = z.enum(["approve", "reject"]);
export type Decision = z.infer<typeof decisionSchema>;

export const commentSchema = z.string().max(MAX_COMMENT_LENGTH);

export const requestStatusSchema = z.object({
  uid: z.string().describe("The UID of the run that asked. A copy that a backup brings back must ask again."),
  digest: z.string().describe("A keyed hash of the checked values."),
  expiresAt: timestamp.describe("When the request times out."),
  barred: z.string().optional().describe("The runner, where they may not approve their own request."),
  preview: z
    .object({ name: z.string().describe("Its name."), uid: z.string().optional().describe("Its UID, once it exists.") })
    .optional()
    .describe("The TaskRun that runs with the task's previewParams."),
  refused: z.string().optional().describe("Why the last Approval was refused, and so deleted."),
});
export type RequestStatus = z.infer<typeof requestStatusSchema>;

export const approvalStatusSchema = z.object({
  uid: z.string().describe("The Approval's UID."),
  by: z.string().describe("Who decided."),
  at: timestamp.describe("When."),
  decision: decisionSchema.describe("What they decided."),
  comment: z.string().optional().describe("What they said."),
});

/** How a rejected run's message ends. */
export function rejectedBy(user: string, comment: string | undefined): string {
  return `rejected by ${user}${comment ? `: ${comment}` : "."}`;
}
