// A definition's triggers as the API shows them.
import type { TaskView, TriggerView } from "../../api/http/schemas.ts";
import type { Definition } from "../../api/runbook.ts";
import type { AnyRun } from "../../api/runbookrun.ts";
import type { Task } from "../../api/task.ts";
import type { Trigger } from "../../api/triggers.ts";
import { refOf, triggerKey } from "../../runs/definitions/of-run.ts";
import { pathOfHook } from "../hooks/admit.ts";
import type { Server } from "../server.ts";
import { createdAt } from "./views.ts";

export function scheduleViews(server: Server, definition: Definition): TaskView["schedules"] {
  return Object.entries(definition.spec.schedules ?? {}).map(([slug, schedule]) => {
    const { cron, timeZone, suspend } = schedule;
    const { nextTime, lastRun, lastMiss } = definition.status?.schedules?.[slug] ?? {};
    return {
      lastRun,
      ...common(server, definition, ["schedule", slug], schedule),
      cron,
      timeZone,
      suspend,
      nextTime,
      lapse: lastMiss,
    };
  });
}

export function triggerViews(
  server: Server,
  task: Task,
  canExecute: boolean,
): Pick<TaskView, "schedules" | "webhooks" | "subscriptions"> {
  const { spec, status } = task;
  const webhooks = Object.entries(spec.webhooks ?? {}).map(([slug, webhook]) => ({
    ...common(server, task, ["webhook", slug], webhook),
    scheme: webhook.scheme,
    url:
      webhook.scheme || canExecute
        ? server.settings.server.url + pathOfHook(server.keys, { task, slug, webhook })
        : undefined,
    lapse: status?.webhooks?.[slug]?.lastRefusal,
  }));
  const subscriptions = Object.entries(spec.subscriptions ?? {}).map(([slug, subscription]) => {
    const { events, tasks, runbooks } = subscription;
    const { leftOut, lastRefusal } = status?.subscriptions?.[slug] ?? {};
    const of = (tasks ?? runbooks) && [...(tasks ?? []), ...(runbooks ?? [])];
    return { ...common(server, task, ["subscription", slug], subscription), events, of, leftOut, lapse: lastRefusal };
  });
  return { schedules: scheduleViews(server, task), webhooks, subscriptions };
}

function common(
  { watches }: Server,
  definition: Definition,
  [trigger, slug]: [Trigger, string],
  { name, description }: { name?: string; description?: string },
): TriggerView {
  const later = (a: AnyRun | undefined, b: AnyRun): AnyRun => (a && createdAt(a) > createdAt(b) ? a : b);
  const last = watches
    .runsByTrigger(triggerKey(refOf(definition), trigger, slug))
    .reduce<AnyRun | undefined>(later, undefined);
  const run = last && {
    lastRun: last.metadata.name,
    lastRunAt: createdAt(last),
    lastPhase: last.status?.phase ?? "Pending",
  };
  return { slug, name, description, ...run };
}
