// What a run's status says of the prompts and displays that its task has made. Their content is in the store.
import * as z from "zod";
import { timestamp } from "./meta.ts";
import { storedRefSchema } from "./stored.ts";

/** Who may answer is in the status while a prompt is open, so few may be. */
export const MAX_OPEN_PROMPTS = 20;

export const reviewersSchema = z.object({
  users: z.array(z.string()).optional().describe("User names or email addresses."),
  groups: z.array(z.string()).optional().describe("Groups, as Kubernetes knows them."),
  barred: z.string().optional().describe("The runner, where they may not answer."),
});
export type Reviewers = z.infer<typeof reviewersSchema>;

const made = {
  id: z.string().describe("Its identifier."),
  attempt: z.int().describe("The attempt that made it, from 1."),
  createdAt: timestamp.describe("When."),
};

export const promptStatusSchema = z.object({
  ...made,
  ref: storedRefSchema.describe("Where the question is stored."),
  reviewers: reviewersSchema.optional().describe("Narrows who may answer, until someone has."),
  answer: z
    .object({
      by: z.string().describe("Who answered."),
      at: timestamp.describe("When."),
      ref: storedRefSchema.optional().describe("Where the values are stored. Absent if they declined."),
    })
    .optional()
    .describe("The first answer, which is final."),
});
export type PromptStatus = z.infer<typeof promptStatusSchema>;

export const displayStatusSchema = z.object({
  ...made,
  ref: storedRefSchema.optional().describe("Where it is stored. Absent if the store had no room."),
});
