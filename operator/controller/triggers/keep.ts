// What the reconciles of a Task and of a Runbook share: their triggers are checked, and their schedules tick.
import { type Definition, isRunbook } from "../../api/runbook.ts";
import { slugOf, type Task, type TaskStatus } from "../../api/task.ts";
import { hookPath, TRIGGER_FAULTS } from "../../api/triggers.ts";
import { at, type Reconciled } from "../../kube/queue.ts";
import type { Context } from "../../runs/context.ts";
import { refOf } from "../../runs/definitions/of-run.ts";
import { withEvents } from "../../runs/events/raise.ts";
import { describeTaskProblems, type Problem } from "../../task/check-task.ts";
import { checkTriggers } from "../../task/triggers/check.ts";
import { type Fault, writeReadiness } from "../readiness.ts";
import type { Scheduler } from "./schedules.ts";

/** Writes the definition's status. `found` is what is known of it apart from its triggers. */
export async function keepTriggers(
  context: Context,
  scheduler: Scheduler,
  definition: Definition,
  found: { fault: Fault } | { warnings: string[]; version?: string },
  beforeWriting?: () => Promise<void>,
): Promise<Reconciled> {
  const { watches, sandbox, settings, events, metrics } = context;
  const { metadata, spec, status = {} } = definition;
  const cache = watches.defining(definition);
  const warn = (reason: string, message = ""): void =>
    events.record(cache.resource, definition, { type: "Warning", reason, message });

  const isSound = !("fault" in found);
  const { problems, warnings } = isSound
    ? await checkTriggers(spec, sandbox.for(metadata.namespace, settings.limits))
    : { problems: [], warnings: [] };
  const canRun = (slug: string): boolean =>
    isSound && !problems.some(({ path }) => path[0] === "schedules" && path[1] === slug);
  const { schedules, missed, againAt } = await scheduler.tick(definition, canRun);
  await beforeWriting?.();

  const slug = slugOf(metadata.name, spec);
  const source = { ...refOf(definition), slug };
  await writeReadiness(context, cache.resource, cache, definition, isSound ? faultOf(problems) : found.fault, {
    slug,
    ...(isSound && {
      version: found.version,
      warnings: unlessEmpty([...found.warnings, ...warnings.map((one) => describeTaskProblems([one]))]),
    }),
    schedules,
    lastSuccessAt: status.lastSuccessAt,
    lastFailureAt: status.lastFailureAt,
    pendingEvents: withEvents(watches, source, status.pendingEvents, missed, (text) => warn("EventsLeftOut", text)),
    ...(!isRunbook(definition) && statesOf(definition)),
  });
  for (const { message } of missed) warn("ScheduleMissed", message);
  if (missed.length > 0) metrics.tasks.drop(source, "schedule", missed.length);
  return at(againAt);
}

function faultOf(problems: Problem[]): Fault | undefined {
  const reason = TRIGGER_FAULTS[problems[0]?.path[0] ?? ""];
  return reason === undefined ? undefined : { reason, message: describeTaskProblems(problems) };
}

/** The counts of a trigger go when it does. */
function statesOf({
  metadata: { namespace, name },
  spec,
  status,
}: Task): Pick<TaskStatus, "webhooks" | "subscriptions"> {
  const webhooks = Object.entries(spec.webhooks ?? {}).map(
    ([slug, { scheme }]) =>
      [slug, { ...status?.webhooks?.[slug], path: scheme && hookPath(namespace, name, slug) }] as const,
  );
  const subscriptions = Object.entries(status?.subscriptions ?? {}).filter(([slug]) => spec.subscriptions?.[slug]);
  return {
    webhooks: unlessEmpty(webhooks) && Object.fromEntries(webhooks),
    subscriptions: unlessEmpty(subscriptions) && Object.fromEntries(subscriptions),
  };
}

function unlessEmpty<T>(items: T[]): T[] | undefined {
  return items.length > 0 ? items : undefined;
}
