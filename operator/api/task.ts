import * as z from "zod";
import { cacheAge } from "./cache.ts";
import { conditionSchema, type Metadata, observedGeneration, stringMap } from "./meta.ts";
import { slugFromName } from "./names.ts";
import { outputDisplaySchema } from "./output-display.ts";
import { parameterSchema } from "./parameter.ts";
import {
  scheduleSchema,
  subscriptionSchema,
  subscriptionStateSchema,
  triggerStatusFields,
  webhookSchema,
  webhookStateSchema,
} from "./triggers.ts";

export const MOST_RUNS_PER_POD = 1000;

export const podTemplateSchema = z.strictObject({
  metadata: z
    .strictObject({
      labels: stringMap.optional().describe("Labels for the pod."),
      annotations: stringMap.optional().describe("Annotations for the pod."),
    })
    .optional()
    .describe("Added to the pod's metadata."),
  spec: z
    .record(z.string(), z.unknown())
    .optional()
    .describe('Merged over the pod\'s spec. The container is named "task".'),
});
export type PodTemplate = z.infer<typeof podTemplateSchema>;

export const DEFAULT_REQUEST_SECONDS = 86_400;

export const taskFields = z.strictObject({
  slug: z.string().optional().describe("The task's identifier. The default is its name with _ for -."),
  name: z.string().optional().describe("The title shown to people."),
  description: z.string().optional().describe("What the task does, in Markdown."),
  group: z.string().optional().describe("The heading under which the web page lists it."),
  hidden: z.boolean().optional().describe("Leaves it out of that list until it is asked for. It restricts nothing."),
  outputDisplay: outputDisplaySchema.optional().describe("How the web page draws the output of a run that succeeded."),
  parameters: z.array(parameterSchema).optional().describe("The inputs, checked before a pod exists."),
  configs: z.array(z.string()).optional().describe("The config variables that templates may read as configs.NAME."),
  resources: z
    .union([z.array(z.string()), z.record(z.string(), z.string())])
    .optional()
    .describe("The databases and APIs that the task's code may use: a list of slugs, or a map of aliases to slugs."),
  timeout: z.int().min(1).optional().describe("Seconds that an attempt's container may run. The default is 3600."),
  retries: z.int().min(0).max(20).optional().describe("How often a failed attempt is repeated. The default is 0."),
  constraints: stringMap.optional().describe("Labels that the node must have."),
  concurrencyKey: z.string().optional().describe("A template. Runs in a namespace that share its value take turns."),
  concurrencyLimit: z.int().min(1).optional().describe("How many runs with the key may be active. The default is 1."),
  allowCachedMaxAge: cacheAge
    .optional()
    .describe("Lets a run reuse the result of an identical one this many seconds old. The default, 0, is off."),
  requireRequests: z.boolean().optional().describe("Whether every run waits for an Approval, whatever made it."),
  allowSelfApprovals: z.boolean().optional().describe("Whether a run's runner may approve it. The default is true."),
  requestTimeout: z
    .int()
    .min(1)
    .max(366 * 86_400)
    .optional()
    .describe(`Seconds that a run waits for its Approval. The default is ${DEFAULT_REQUEST_SECONDS}.`),
  previewParams: z
    .record(z.string(), z.unknown())
    .optional()
    .describe("Values that make a dry run. One runs with them first, unapproved, and the approver sees its output."),
  mayExecute: z
    .array(z.string())
    .optional()
    .describe("The slugs of the tasks that its code may execute. The default is any in its namespace."),
  schedules: z.record(z.string(), scheduleSchema).optional().describe("Times at which to run, by slug."),
  webhooks: z.record(z.string(), webhookSchema).optional().describe("URLs at which others start the task, by slug."),
  subscriptions: z
    .record(z.string(), subscriptionSchema)
    .optional()
    .describe("Events in this namespace, such as another task's failure, that start the task, by slug."),
  warm: z
    .strictObject({
      size: z.int().min(0).describe("How many pods wait. A reused pod also counts while it serves a run."),
      runsPerPod: z
        .int()
        .min(1)
        .max(MOST_RUNS_PER_POD)
        .optional()
        .describe("How many runs a pod may serve, one at a time. The default is 1."),
    })
    .optional()
    .describe("Keeps pods started, with the code loaded, so that a run need not wait for one."),
  podTemplate: podTemplateSchema.optional().describe("Merged over the pod that runs the task."),
});
/** Beside these, a spec has the field of its kind, which task/kind-of.ts reads. */
export type TaskSpec = z.infer<typeof taskFields>;

/** `kinds` are the fields of which exactly one is set. */
export function taskSpecWith(kinds: Record<string, z.ZodType>): z.ZodType<TaskSpec> {
  const names = Object.keys(kinds);
  const oneKind = `a task needs exactly one of ${names.join(", ")}`;
  return z
    .strictObject({ ...taskFields.shape, ...kinds })
    .refine((spec: Record<string, unknown>) => names.filter((name) => spec[name] !== undefined).length === 1, oneKind)
    .meta({
      description: "What to run, and with which parameters.",
      "x-kubernetes-validations": [
        { rule: `[${names.map((name) => `has(self.${name})`).join(", ")}].exists_one(set, set)`, message: oneKind },
      ],
    });
}

export const taskStatusSchema = z.object({
  observedGeneration,
  conditions: z.array(conditionSchema).optional().describe("Ready says whether the task can run, and if not, why."),
  slug: z.string().optional().describe("The slug in effect."),
  version: z.string().optional().describe("A hash of what decides the task's behaviour."),
  warnings: z.array(z.string()).optional().describe("What is allowed but probably a mistake."),
  ...triggerStatusFields,
  webhooks: z.record(z.string(), webhookStateSchema).optional().describe("The state of each webhook."),
  subscriptions: z
    .record(z.string(), subscriptionStateSchema)
    .optional()
    .describe("What each subscription has left out or refused."),
});
export type TaskStatus = z.infer<typeof taskStatusSchema>;

export interface Task {
  metadata: Metadata;
  spec: TaskSpec;
  status?: TaskStatus;
}

export function slugOf(name: string, spec: Pick<TaskSpec, "slug">): string {
  return spec.slug ?? slugFromName(name);
}
