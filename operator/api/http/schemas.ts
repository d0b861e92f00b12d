// The bodies of the HTTP API. The server, the web page, the CLI and the OpenAPI file all take them from here.
import * as z from "zod";
import { cacheAge } from "../cache.ts";
import { approvalStatusSchema, commentSchema } from "../decision.ts";
import { conditionSchema, stringMap, timestamp } from "../meta.ts";
import { parameterSchema } from "../parameter.ts";
import { outputDisplaySchema } from "../output-display.ts";
import { PHASES, shownValueSchema } from "../taskrun-status.ts";

export const ERROR_STATUS = {
  BadRequest: 400,
  InvalidParams: 400,
  InvalidTask: 400,
  InvalidRunbook: 400,
  TemplateError: 400,
  LimitReached: 400,
  Unauthenticated: 401,
  Forbidden: 403,
  LoginsOff: 403,
  NotFound: 404,
  Stalled: 408,
  Conflict: 409,
  Gone: 410,
  TooLarge: 413,
  OptionsFailed: 424,
  Internal: 500,
  NotImplemented: 501,
  Unavailable: 503,
  StoreFull: 507,
} as const;
export type ErrorCode = keyof typeof ERROR_STATUS;

export const errorSchema = z.object({
  error: z.string().describe("What was wrong, and what to do about it."),
  code: z.string().describe(`The cause as one word: ${Object.keys(ERROR_STATUS).join(", ")}.`),
});
export type ErrorBody = z.infer<typeof errorSchema>;

export const meSchema = z.object({
  username: z.string(),
  groups: z.array(z.string()),
  namespaces: z.array(z.string()).describe("Those with a task or a runbook that the caller may see."),
  maxFileBytes: z.int().describe("The size of the largest upload."),
});
export type Me = z.infer<typeof meSchema>;

const triggerView = z.object({
  slug: z.string(),
  name: z.string().optional(),
  description: z.string().optional(),
  lastRun: z.string().optional(),
  lastRunAt: timestamp.optional(),
  lastPhase: z.enum(PHASES).optional(),
  lapse: z
    .object({ at: timestamp, message: z.string() })
    .optional()
    .describe("The latest tick that was missed, or delivery or event that was refused."),
});
export type TriggerView = z.infer<typeof triggerView>;

export const taskViewSchema = z.object({
  namespace: z.string(),
  name: z.string().describe("The Task's name, which URLs use."),
  slug: z.string(),
  title: z.string().describe("spec.name, or else the Task's name."),
  description: z.string().optional(),
  kind: z.string().describe("docker, shell, node and so on."),
  parameters: z.array(parameterSchema),
  schedules: z.array(
    triggerView.extend({
      cron: z.string(),
      timeZone: z.string().optional(),
      suspend: z.boolean().optional(),
      nextTime: timestamp.optional(),
    }),
  ),
  webhooks: z
    .array(
      triggerView.extend({
        scheme: z.string().optional(),
        url: z
          .string()
          .optional()
          .describe("Only a path if the server has no public address. Absent if it is a secret from the caller."),
      }),
    )
    .optional(),
  subscriptions: z
    .array(
      triggerView.extend({
        events: z.array(z.string()),
        of: z.array(z.string()).optional().describe("The slugs of the tasks and runbooks. Absent for all."),
        leftOut: z.int().optional(),
      }),
    )
    .optional(),
  allowCachedMaxAge: z.int(),
  requireRequests: z.boolean().optional().describe("Whether its runs wait for an approval."),
  version: z.string().optional(),
  group: z.string().optional(),
  hidden: z.boolean().optional(),
  outputDisplay: outputDisplaySchema.optional(),
  problem: z.string().optional().describe("Why the task cannot run. Absent when it can."),
  triggerProblem: z.string().optional().describe("What is wrong with a trigger, which keeps nobody from running it."),
  canExecute: z.boolean().describe("Whether the caller may run it."),
});
export type TaskView = z.infer<typeof taskViewSchema>;

export const taskListSchema = z.object({ tasks: z.array(taskViewSchema) });
export const configListSchema = z.object({ names: z.array(z.string()).describe("Names only, never values.") });

const params = z
  .record(z.string(), z.unknown())
  .describe("Values by slug. Digits and key order are kept. A file is its upload id, a config variable its name.");

export const optionsRequestSchema = z.strictObject({ params: params.optional() });
export const optionListSchema = z.object({
  options: z.array(
    z.object({ label: z.string().optional(), valueText: z.string().describe("The value as exact JSON text.") }),
  ),
});
export type OptionList = z.infer<typeof optionListSchema>;

export const runAgainSchema = z.strictObject({
  params: params.optional(),
  allowCachedMaxAge: cacheAge.optional().describe("Seconds. The default here is 0, which always runs."),
  constraints: stringMap.optional().describe("Node labels, in addition to the task's."),
  timeout: z.int().min(1).optional().describe("Seconds. It can only shorten the task's timeout."),
  reason: commentSchema.optional().describe("Why the run is asked for. An approver sees it."),
  origin: z.enum(["api", "cli", "web"]).optional().describe("What the run is labelled as made by. The default is api."),
});
export const createRunSchema = runAgainSchema.extend({ task: z.string().min(1).describe("The Task's name.") });
export type CreateRun = z.infer<typeof createRunSchema>;

export const runSummarySchema = z.object({
  namespace: z.string(),
  name: z.string(),
  uid: z.string(),
  task: z.string().optional().describe("The Task's name. Absent for an inline taskSpec."),
  slug: z.string().optional(),
  phase: z.enum(PHASES),
  reason: z.string().optional(),
  message: z.string().optional(),
  runner: z.string().optional(),
  origin: z
    .string()
    .optional()
    .describe(
      "cli, web, sdk, api, schedule, webhook, subscription, options, runbook or preview. Absent for a manifest.",
    ),
  schedule: z.string().optional(),
  trigger: z.string().optional().describe("The slug of the schedule, webhook or subscription that started it."),
  values: z
    .array(shownValueSchema.extend({ name: z.string().optional().describe("The parameter's name.") }))
    .optional()
    .describe("Those that are not secret, cut short, once they have passed their checks."),
  cancelledBy: z.string().optional(),
  parent: z.string().optional().describe("The name of the run that started this one."),
  runbookRun: z.string().optional().describe("The name of the runbook run that started this one."),
  cachedFrom: z.string().optional().describe("The name of the run whose result was reused."),
  createdAt: timestamp,
  startedAt: timestamp.optional(),
  finishedAt: timestamp.optional(),
});
export type RunSummary = z.infer<typeof runSummarySchema>;

export const fileSchema = z.object({
  id: z.string(),
  name: z.string(),
  bytes: z.int(),
  type: z.string().describe("The media type that it is served with, which follows from its name."),
  url: z.string().describe("A signed path on this server. Add ?download to save the file instead of showing it."),
  expiresAt: timestamp.describe("When the URL stops working."),
});
export type FileView = z.infer<typeof fileSchema>;

export const runViewSchema = runSummarySchema.extend({
  paramsText: z.string().describe("The parameters as given, as exact JSON text, without the secret ones."),
  secretParams: z.array(z.string()).describe("The slugs of the parameters that were given as secrets."),
  version: z.string().optional(),
  exitCode: z.int().optional(),
  attempts: z.array(
    z.object({
      podName: z.string(),
      startedAt: timestamp.optional(),
      finishedAt: timestamp.optional(),
      reason: z.string().optional(),
      message: z.string().optional(),
      exitCode: z.int().optional(),
    }),
  ),
  outputBytes: z.int(),
  outputComplete: conditionSchema.pick({ status: true, reason: true, message: true }).optional(),
  warnings: z.array(z.string()),
  warningCount: z.int(),
  cacheMiss: z.string().optional().describe("Why a run that could have come from the cache did not."),
  request: z
    .object({
      reason: z.string().optional().describe("Why the run was asked for."),
      isOpen: z.boolean().describe("Whether it is waiting for a decision."),
      expiresAt: timestamp,
      preview: z.object({ name: z.string(), uid: z.string() }).optional().describe("The dry run."),
      obstacle: z.string().optional().describe("Why the caller may not approve it."),
      refused: z.string().optional().describe("Why the last Approval was refused."),
    })
    .optional()
    .describe("Present if the task has requireRequests."),
  approval: approvalStatusSchema.omit({ uid: true }).optional(),
  openPrompts: z.array(z.string()).optional().describe("The ids of those that wait for an answer."),
  promptCount: z.int().optional(),
  displayCount: z.int().optional(),
  cancelRequested: z.boolean(),
  canCancel: z.boolean().describe("Whether the run is active and the caller may cancel it."),
});
export type RunView = z.infer<typeof runViewSchema>;

export const runParamsSchema = runViewSchema.pick({ paramsText: true, secretParams: true }).extend({
  defaultsText: z
    .string()
    .describe("For each parameter that was left unset, the default that the run took or null, as exact JSON text."),
});

export const runQuerySchema = z.strictObject({
  task: z.string().optional().describe("A Task's name."),
  phase: z.enum(PHASES).optional(),
  runner: z.string().optional(),
  origin: z.string().optional(),
  parent: z.string().optional().describe("A run's name: lists its children."),
  search: z
    .string()
    .max(200)
    .optional()
    .describe("Words that must all be in the run's values, its name or its task's."),
  limit: z.coerce.number().int().min(1).max(500).default(50),
  after: z.string().optional().describe("The `next` of the page before."),
});
export const runListSchema = z.object({
  runs: z.array(runSummarySchema).describe("Newest first. Only those that the caller may read."),
  next: z.string().optional().describe("Absent on the last page."),
});

const ping = z.object({ type: z.literal("ping") }).describe("Keeps an idle stream open.");
const end = z.object({ type: z.literal("end") }).describe("The last line. A stream without it was cut: open it again.");
const failure = errorSchema.extend({ type: z.literal("error") }).describe("The last line of a stream that failed.");

export const runEventSchema = z.discriminatedUnion("type", [
  z.object({ type: z.literal("run"), run: runViewSchema }).describe("The run now, and after each change."),
  z
    .object({ type: z.literal("output"), text: z.string() })
    .describe("The whole output so far, as exact JSON text. The final output is at /output."),
  ping,
  end,
  failure,
]);
export type RunEvent = z.infer<typeof runEventSchema>;

const flag = z.enum(["true", "false"]).default("false");
export const logQuerySchema = z.strictObject({
  follow: flag.describe("Whether to go on until the run ends."),
  protocol: flag.describe("Whether to include output commands."),
});
export const logEventSchema = z.discriminatedUnion("type", [
  z.object({
    type: z.literal("line"),
    time: z.string(),
    kind: z.enum(["text", "protocol", "warning", "notice"]).describe("Warnings and notices are Airstrip's own."),
    text: z.string(),
    unfinished: z
      .literal(true)
      .optional()
      .describe("The line had no end yet, so a later one may repeat or replace it."),
  }),
  ping,
  end,
  failure,
]);
export type LogEvent = z.infer<typeof logEventSchema>;

export const createUploadSchema = z.strictObject({
  name: z.string().min(1).max(255).describe("The file's name."),
  bytes: z.int().min(0).describe("Its exact size."),
});
export const uploadSchema = z.object({
  id: z.string().describe("The value to give an upload parameter."),
  writeUrl: z.string().describe("A signed path on this server. PUT the bytes there, once, with no credentials."),
});

export const challengeSchema = z.object({
  namespace: z.string(),
  name: z.string().describe("Create a Login of this name, in that namespace, within a minute."),
  secret: z.string().describe("Exchange this for a token once the Login exists."),
});
export const tokenRequestSchema = challengeSchema.pick({ secret: true });
export const tokenSchema = z.object({ token: z.string(), expiresAt: timestamp });
