import { Cron } from "croner";
import { messageOf } from "../api/errors.ts";
import type { TaskSpec } from "../api/task.ts";
import type { Schedule, ScheduleState, Trigger } from "../api/triggers.ts";
import { slugProblem } from "../params/definition.ts";
import type { Problem } from "./check-task.ts";

/** A trigger's slug becomes the value of a label. */
export function triggerSlugProblem(trigger: Trigger, slug: string): string | undefined {
  return slugProblem(slug) ?? (slug.endsWith("_") ? `a ${trigger}'s slug cannot end in _` : undefined);
}

export function checkSchedules({ schedules = {} }: Pick<TaskSpec, "schedules">): Problem[] {
  return Object.entries(schedules).flatMap(([slug, schedule]): Problem[] => {
    const badSlug = triggerSlugProblem("schedule", slug);
    if (badSlug) return [{ path: ["schedules", slug], message: badSlug }];
    if (!isTimeZone(schedule.timeZone)) {
      return [
        {
          path: ["schedules", slug, "timeZone"],
          message: `"${schedule.timeZone}" is not a time zone; use an IANA name such as Europe/Paris`,
        },
      ];
    }
    const fault = cronFault(schedule);
    return fault ? [{ path: ["schedules", slug, "cron"], message: `"${schedule.cron}" ${fault}` }] : [];
  });
}

/**
 * The tick to run now, if any, and the state after it. Of the ticks missed while the operator was down, only the latest
 * runs. A new, retimed or resumed schedule counts from now.
 */
export function advance(
  schedule: Schedule,
  before: ScheduleState | undefined,
  now: number,
): { due?: Date; state: ScheduleState } {
  const cron = cronOf(schedule);
  const timing = `${schedule.cron} ${schedule.timeZone ?? "UTC"}${schedule.suspend ? " (suspended)" : ""}`;
  const after = before?.timing === timing ? new Date(before.after) : new Date(now);
  const past = { lastRun: before?.lastRun, lastMiss: before?.lastMiss };
  if (schedule.suspend) return { state: { timing, after: after.toISOString(), ...past } };
  const due = latestTick(cron, after, now);
  const nextTime = cron.nextRun(due ?? after)?.toISOString();
  return { due, state: { timing, after: (due ?? after).toISOString(), nextTime, ...past } };
}

export function tickAfter(schedule: Schedule, time: Date): Date | undefined {
  return cronOf(schedule).nextRun(time) ?? undefined;
}

/** Walks forward, from a start that moves back only as far as it must, so a long downtime costs little. */
function latestTick(cron: Cron, after: Date, now: number): Date | undefined {
  for (let span = 60_000; ; span *= 4) {
    const from = Math.max(after.getTime(), now - span);
    let latest: Date | undefined;
    for (let tick = cron.nextRun(new Date(from)); tick && tick.getTime() <= now; tick = cron.nextRun(tick)) {
      if (tick <= (latest ?? after)) break;
      latest = tick;
    }
    if (latest || from === after.getTime()) return latest;
  }
}

function cronOf({ cron, timeZone = "UTC" }: Schedule): Cron {
  return new Cron(cron, { timezone: timeZone, mode: "5-part", fixedTimeRule: "no-wildcard", sloppyRanges: true });
}

function cronFault(schedule: Schedule): string | undefined {
  // croner would take a date as a one-off job.
  const shaped = /^@\w+$/.test(schedule.cron) || schedule.cron.trim().split(/\s+/).length === 5;
  if (!shaped) return "does not have five fields: minute, hour, day of month, month, day of week";
  try {
    return cronOf(schedule).nextRun() ? undefined : "names a time that never comes";
  } catch (error) {
    return `is not a cron expression: ${messageOf(error).replace(/^CronPattern: /, "")}`;
  }
}

function isTimeZone(timeZone: string | undefined): boolean {
  try {
    // Intl takes megabytes to load, so it is left alone until a zone is named.
    return timeZone === undefined || Boolean(new Intl.DateTimeFormat("en", { timeZone }));
  } catch {
    return false;
  }
}
