import * as z from "zod";
import { commentSchema, decisionSchema } from "./decision.ts";
import { frozenRules } from "./immutable.ts";
import type { Metadata } from "./meta.ts";
import { taskRefSchema } from "./taskrun.ts";

const fields = {
  taskRef: taskRefSchema.describe("The run's Task, on which deciding needs the verb approve."),
  runRef: z
    .strictObject({
      name: z.string().min(1).max(253).describe("The name of a TaskRun in this namespace."),
      uid: z.string().min(1).max(36).describe("Its UID, so that no other run of that name is approved."),
    })
    .describe("The run that is waiting."),
  decision: decisionSchema.describe("Whether the run may start."),
  comment: commentSchema.optional().describe("Shown with the decision."),
  answeredBy: z.string().describe("The caller's own user name."),
};

export const approvalSpecSchema = z.strictObject(fields).meta({
  description: "Which run is decided on, and how. It cannot change.",
  "x-kubernetes-validations": frozenRules(Object.keys(fields), "the first decision stands"),
});

export interface Approval {
  metadata: Metadata;
  spec: z.infer<typeof approvalSpecSchema>;
}
