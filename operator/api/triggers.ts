// What starts a run by itself: schedules, webhooks and subscriptions.
import * as z from "zod";
import { cacheAge } from "./cache.ts";
import { timestamp } from "./meta.ts";

/** These are origins too. */
export const TRIGGERS = ["schedule", "webhook", "subscription"] as const;
export type Trigger = (typeof TRIGGERS)[number];

/** The reasons of a definition that is not Ready for a trigger, by the field that has it. It can still be run by hand. */
export const TRIGGER_FAULTS: Record<string, string> = {
  schedules: "InvalidSchedule",
  webhooks: "InvalidWebhook",
  subscriptions: "InvalidSubscription",
};

export const EVENT_TYPES = [
  "Succeeded",
  "Failed",
  "Cancelled",
  "Recovered",
  "WaitingForApproval",
  "WaitingForAnswer",
  "ScheduleMissed",
] as const;
export type EventType = (typeof EVENT_TYPES)[number];

export const WEBHOOK_SCHEMES = ["github", "standard", "bearer"] as const;
export type WebhookScheme = (typeof WEBHOOK_SCHEMES)[number];

export const HOOKS_PATH = "/hooks/v1";
/** The parameter in which a webhook with no scheme delivers, as Airplane's did. */
export const PAYLOAD_PARAMETER = "webhook_payload";

const values = z.record(z.string(), z.unknown());
const labelled = {
  name: z.string().optional().describe("The label shown to people."),
  description: z.string().optional().describe("What it is for."),
};

export const scheduleSchema = z.strictObject({
  cron: z.string().describe("Five fields: minute, hour, day of month, month, day of week."),
  timeZone: z.string().optional().describe("An IANA zone such as Europe/Paris. The default is UTC."),
  ...labelled,
  paramValues: values.optional().describe("The parameters of each run."),
  suspend: z.boolean().optional().describe("Pauses the schedule. Its active runs go on, and no tick is made up later."),
  concurrencyPolicy: z
    .enum(["Allow", "Forbid", "Replace"])
    .optional()
    .describe("While a run of this schedule is active, a tick runs too (the default), is skipped, or cancels it."),
  startingDeadlineSeconds: z.int().min(1).optional().describe("A tick that is later than this is missed."),
  allowCachedMaxAge: cacheAge
    .optional()
    .describe("Lets a tick reuse a result this many seconds old. The default is 0."),
});
export type Schedule = z.infer<typeof scheduleSchema>;

export const webhookSchema = z.strictObject({
  ...labelled,
  scheme: z
    .enum(WEBHOOK_SCHEMES)
    .optional()
    .describe(`How a delivery proves itself. With none, the URL is the secret, and ${PAYLOAD_PARAMETER} has the body.`),
  secret: z
    .strictObject({ config: z.string().describe("The name of a config variable.") })
    .optional()
    .describe("What the sender signs with, or sends as its token."),
  requireAirplaneToken: z
    .boolean()
    .optional()
    .describe("With no scheme: the sender must also have the token of someone who may run the task."),
  condition: z.string().optional().describe("An expression over webhook. If falsy, the delivery makes no run."),
  key: z.string().optional().describe("A template. Deliveries with the same key make one run."),
  paramValues: values.optional().describe("The parameters. Templates see webhook.body and webhook.headers."),
});
export type Webhook = z.infer<typeof webhookSchema>;

export const subscriptionSchema = z.strictObject({
  ...labelled,
  events: z.array(z.enum(EVENT_TYPES)).min(1).describe("What to run for."),
  tasks: z.array(z.string()).optional().describe("The slugs of the tasks to hear of. With neither list, all are."),
  runbooks: z.array(z.string()).optional().describe("The same for runbooks."),
  condition: z.string().optional().describe("An expression over event. If falsy, the event makes no run."),
  paramValues: values.optional().describe("The parameters. Templates see event."),
});
export type Subscription = z.infer<typeof subscriptionSchema>;

const lapseSchema = z.object({ at: timestamp.describe("When."), message: z.string().describe("Why.") });
export type Lapse = z.infer<typeof lapseSchema>;

const scheduleStateSchema = z.object({
  timing: z.string().describe("The cron expression and zone that these times belong to."),
  after: timestamp.describe("Ticks up to this time are dealt with."),
  nextTime: timestamp.optional().describe("The next tick."),
  lastRun: z.string().optional().describe("The name of the latest run."),
  replacing: z.boolean().optional().describe("Whether a tick is waiting for the run that it cancelled to end."),
  lastMiss: lapseSchema.optional().describe("The latest tick that made no run."),
});
export type ScheduleState = z.infer<typeof scheduleStateSchema>;

const refusals = {
  refused: z.int().optional().describe("How many have been refused."),
  lastRefusal: lapseSchema.optional().describe("The latest of those."),
};

export const webhookStateSchema = z.object({
  path: z.string().optional().describe("Where to POST. Absent for a webhook whose URL is its secret."),
  ...refusals,
});

export const subscriptionStateSchema = z.object({
  leftOut: z.int().optional().describe("How many events made no run because too many came at once."),
  told: z.int().optional().describe("How many of those a later run has been told of."),
  counted: z.array(z.string()).optional().describe("The ids of the latest events that are counted here."),
  ...refusals,
});
export type SubscriptionState = z.infer<typeof subscriptionStateSchema>;

const pendingEventSchema = z.object({
  id: z.string().describe("Names the event."),
  type: z.enum(EVENT_TYPES).describe("What happened."),
  at: timestamp.describe("When."),
  message: z.string().optional().describe("What was said of it, if the run has moved on since."),
  schedule: z.string().optional().describe("The slug of the schedule that missed a tick."),
  task: z.string().describe("The name of the Task that subscribes."),
  subscription: z.string().describe("The subscription's slug."),
});
export type PendingEvent = z.infer<typeof pendingEventSchema>;

export const pendingEvents = z
  .array(pendingEventSchema)
  .optional()
  .describe("The events for which a subscription is still owed a run.");

/** What the status of a Task and that of a Runbook both have. */
export const triggerStatusFields = {
  schedules: z.record(z.string(), scheduleStateSchema).optional().describe("The state of each schedule."),
  lastSuccessAt: timestamp.optional().describe("When a run last succeeded. It may be a minute behind."),
  lastFailureAt: timestamp.optional().describe("When a run last failed. It may be a minute behind."),
  pendingEvents,
};

export function hookPath(namespace: string, task: string, slug: string): string {
  return `${HOOKS_PATH}/${namespace}/${task}/${slug}`;
}
