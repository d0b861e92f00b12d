import * as z from "zod";
import { cacheAge } from "./cache.ts";
import { conditionSchema, type Metadata, observedGeneration } from "./meta.ts";
import { parameterSchema } from "./parameter.ts";
import { type Task, taskFields, type TaskSpec } from "./task.ts";
import { taskRefSchema } from "./taskrun.ts";
import { scheduleSchema, triggerStatusFields } from "./triggers.ts";

export const BLOCK_KINDS = ["task", "form", "note"] as const;
export type BlockKind = (typeof BLOCK_KINDS)[number];

const MAX_BLOCKS = 50;
export const DEFAULT_FORM_SECONDS = 86_400;

const oneTask = "a task block needs exactly one of taskRef and taskSpec";

const taskBlockSchema = z.strictObject({
  taskRef: taskRefSchema.optional().describe("The Task to run."),
  taskSpec: taskFields.optional(),
  params: z.record(z.string(), z.unknown()).optional().describe("The task's parameters. Each string is a template."),
  allowCachedMaxAge: cacheAge.optional().describe("Replaces the task's own. 0 always runs."),
});
export type TaskBlock = z.infer<typeof taskBlockSchema>;

const formBlockSchema = z
  .strictObject({
    parameters: z
      .array(parameterSchema)
      .optional()
      .describe("What to ask for. options and default are templates. With none, the form asks only to go on."),
    timeout: z
      .int()
      .min(1)
      .max(366 * 86_400)
      .optional()
      .describe(`Seconds to wait for the answer. The default is ${DEFAULT_FORM_SECONDS}.`),
    allowSelfApprovals: z.boolean().optional().describe("Whether the run's runner may answer. The default is true."),
  })
  .describe("Waits for a person to answer.");
export type FormBlock = z.infer<typeof formBlockSchema>;

const oneKind = `a block needs exactly one of ${BLOCK_KINDS.join(", ")}`;

const blockSchema = z.strictObject({
  slug: z.string().describe("The name by which later templates see the block."),
  name: z.string().optional().describe("The title shown to people."),
  description: z.string().optional().describe("What the block is for."),
  startCondition: z.string().optional().describe("An expression, bare or in {{ }}. If falsy, the block is skipped."),
  task: taskBlockSchema.optional(),
  form: formBlockSchema.optional(),
  note: z
    .strictObject({ content: z.string().describe("Markdown, with templates.") })
    .optional()
    .describe("Shows text."),
});
export type Block = z.infer<typeof blockSchema>;

const runbookFields = z.strictObject({
  slug: z.string().optional().describe("The runbook's identifier. The default is its name with _ for -."),
  name: z.string().optional().describe("The title shown to people."),
  description: z.string().optional().describe("What the runbook does."),
  parameters: taskFields.shape.parameters.describe("The inputs, checked before any block starts."),
  configs: taskFields.shape.configs,
  schedules: z
    .record(z.string(), scheduleSchema.omit({ allowCachedMaxAge: true }))
    .optional()
    .describe("Times at which to run, by slug."),
  blocks: z.array(blockSchema),
});
export type RunbookSpec = z.infer<typeof runbookFields>;

export function runbookSpecWith(taskSpec: z.ZodType<TaskSpec>): z.ZodType<RunbookSpec> {
  const task = taskBlockSchema
    .extend({ taskSpec: taskSpec.optional() })
    .refine((task) => (task.taskRef === undefined) !== (task.taskSpec === undefined), oneTask)
    .meta({
      description: "Runs a task.",
      "x-kubernetes-validations": [{ rule: "has(self.taskRef) != has(self.taskSpec)", message: oneTask }],
    });
  const block = blockSchema
    .extend({ task: task.optional() })
    .refine((block) => BLOCK_KINDS.filter((kind) => block[kind] !== undefined).length === 1, oneKind)
    .meta({
      "x-kubernetes-validations": [
        {
          rule: `[${BLOCK_KINDS.map((kind) => `has(self.${kind})`).join(", ")}].exists_one(set, set)`,
          message: oneKind,
        },
      ],
    });
  const blocks = z.array(block).min(1).max(MAX_BLOCKS).describe("What to do, in order.");
  return runbookFields.extend({ blocks }).describe("Parameters, and a sequence of blocks.");
}

export const runbookStatusSchema = z.object({
  observedGeneration,
  conditions: z.array(conditionSchema).optional().describe("Ready says whether the runbook can run, and if not, why."),
  slug: z.string().optional().describe("The slug in effect."),
  warnings: z.array(z.string()).optional().describe("What is allowed but probably a mistake."),
  ...triggerStatusFields,
});
export type RunbookStatus = z.infer<typeof runbookStatusSchema>;

export interface Runbook {
  metadata: Metadata;
  spec: RunbookSpec;
  status?: RunbookStatus;
}

export function kindOfBlock(block: Block): BlockKind {
  return BLOCK_KINDS.find((kind) => block[kind]) ?? "note";
}

export type Definition = Task | Runbook;

export function isRunbook(definition: Definition): definition is Runbook {
  return "blocks" in definition.spec;
}
