import * as z from "zod";
import { cacheAge } from "./cache.ts";
import { commentSchema } from "./decision.ts";
import { immutableExcept } from "./immutable.ts";
import { type Metadata, stringMap } from "./meta.ts";
import { taskFields, type TaskSpec } from "./task.ts";
import type { TaskRunStatus } from "./taskrun-status.ts";
import { TRIGGERS } from "./triggers.ts";

const secretKeyRef = z
  .strictObject({
    name: z.string().describe("The Secret's name."),
    key: z.string().describe("The key that holds the value."),
  })
  .describe("A Secret labelled airstrip.dev/params-for: SLUG (for a runbook, runbook.SLUG), or owned by this run.");

export const taskRefSchema = z.strictObject({
  name: z.string().min(1).max(253).describe("The name of a Task in this namespace."),
});

export const taskRunFields = {
  taskRef: taskRefSchema.optional().describe("The Task to run."),
  taskSpec: taskFields.optional(),
  params: z.record(z.string(), z.unknown()).optional().describe("The parameters' values, by slug."),
  paramsText: z
    .string()
    .optional()
    .describe("The same as JSON text, for values that YAML or the API server would alter."),
  paramsFrom: z
    .record(z.string(), z.strictObject({ secretKeyRef }))
    .optional()
    .describe("The values of secret parameters, by slug."),
  allowCachedMaxAge: cacheAge.optional().describe("In place of the task's. 0 always runs."),
  constraints: stringMap.optional().describe("Node labels, in addition to the task's."),
  timeout: z
    .int()
    .min(1)
    .optional()
    .describe("Seconds that an attempt may run. It can only shorten the task's timeout."),
  runner: z.string().optional().describe("Who asked for the run. It must be the caller's own user name."),
  reason: commentSchema.optional().describe("Why the run is asked for. An approver sees it."),
  parent: z
    .strictObject({
      name: z.string().max(253).describe("The name of the run that started this one."),
      kind: z.enum(["RunbookRun"]).optional().describe("Its kind, if it is not a TaskRun."),
      lineage: z.array(z.string().max(36)).min(1).max(100).describe("The UIDs of its ancestors, the parent's last."),
      trigger: z.enum(TRIGGERS).optional().describe("What started the first of them, if no person did."),
    })
    .optional()
    .describe("Set by the operator on a run that another run started."),
  ttlSecondsAfterFinished: z.int().min(0).optional().describe("Deletes the run this long after it has finished."),
  cancel: z.boolean().optional().describe("Set to true to stop the run."),
};

/** The fields of a run's spec that may change after it is created. */
export const MUTABLE_FIELDS = ["ttlSecondsAfterFinished", "cancel"] as const;

const oneTask = "a run needs exactly one of taskRef and taskSpec";

export function taskRunSpecWith(taskSpec: z.ZodType<TaskSpec>): z.ZodType<TaskRunSpec> {
  return z
    .strictObject({ ...taskRunFields, taskSpec: taskSpec.optional() })
    .refine((spec) => (spec.taskRef === undefined) !== (spec.taskSpec === undefined), oneTask)
    .meta({
      description: "Which task to run, and with which values. Only cancel and the TTL can change.",
      "x-kubernetes-validations": [
        { rule: "has(self.taskRef) != has(self.taskSpec)", message: oneTask },
        ...immutableExcept("TaskRun", Object.keys(taskRunFields), MUTABLE_FIELDS),
      ],
    });
}
export type TaskRunSpec = z.infer<z.ZodObject<typeof taskRunFields, z.core.$strict>>;

export interface TaskRun {
  metadata: Metadata;
  spec: TaskRunSpec;
  status?: TaskRunStatus;
  /** Only in the operator's cache, when that has just a part of the run: the memory that checking it whole takes. */
  leftOut?: number;
}
