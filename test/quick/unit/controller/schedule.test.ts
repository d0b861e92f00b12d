import { expect, test } from "vitest";
import { advance, checkSchedules } from "../../../../operator/task/schedule.ts";

const at = Date.parse;
const begun = (schedule, time) => advance(schedule, undefined, at(time)).state;

function ticks(schedule, from, count) {
  let state = begun(schedule, from);
  return Array.from({ length: count }, () => {
    const next = advance(schedule, state, at(state.nextTime));
    state = next.state;
    return next.due?.toISOString().slice(0, 16);
  });
}

test.for([
  ["in UTC", { cron: "0 9 * * MON" }, "2026-03-01T00:00Z", ["2026-03-02T09:00", "2026-03-09T09:00"]],
  ["on the first Wednesday", { cron: "0 0 * * 3#1" }, "2026-03-01T00:00Z", ["2026-03-04T00:00", "2026-04-01T00:00"]],
  [
    "once in the hour that summer time skips",
    { cron: "30 2 * * *", timeZone: "Europe/Paris" },
    "2026-03-28T00:00Z",
    ["2026-03-28T01:30", "2026-03-29T01:00", "2026-03-30T00:30"],
  ],
  [
    "once in the hour that comes twice",
    { cron: "30 2 * * *", timeZone: "Europe/Paris" },
    "2026-10-24T12:00Z",
    ["2026-10-25T00:30", "2026-10-26T01:30"],
  ],
  [
    "at each of several fixed times, in spring",
    { cron: "0 2,14 * * *", timeZone: "Europe/Paris" },
    "2026-03-28T14:00Z",
    ["2026-03-29T01:00", "2026-03-29T12:00"],
  ],
  [
    "at each of several fixed times, in autumn",
    { cron: "0 2,14 * * *", timeZone: "Europe/Paris" },
    "2026-10-24T14:00Z",
    ["2026-10-25T00:00", "2026-10-25T13:00"],
  ],
  [
    "in steps from a start",
    { cron: "5/15 * * * *" },
    "2026-03-01T00:30Z",
    ["2026-03-01T00:35", "2026-03-01T00:50", "2026-03-01T01:05"],
  ],
])("a schedule ticks %s", ([, schedule, from, expected]) => {
  expect(ticks(schedule, from, expected.length)).toEqual(expected);
});

test("after downtime only the latest tick runs, and only once", () => {
  const schedule = { cron: "* * * * *" };
  const now = at("2026-06-01T12:00:30Z");
  const { due, state } = advance(schedule, begun(schedule, "2020-01-01T00:00Z"), now);
  expect(due.toISOString()).toBe("2026-06-01T12:00:00.000Z");
  expect(advance(schedule, state, now).due).toBeUndefined();
});

test("a retimed schedule owes nothing for the past", () => {
  const state = begun({ cron: "0 0 1 1 *" }, "2026-01-02T00:00Z");
  expect(advance({ cron: "0 0 * * *" }, state, at("2026-06-01T12:00Z")).due).toBeUndefined();
});

test.for([
  [{ cron: "* * * * * *" }, "five fields"],
  [{ cron: "2030-01-01T00:00:00" }, "five fields"],
  [{ cron: "61 * * * *" }, "not a cron expression"],
  [{ cron: "0 0 30 2 *" }, "never comes"],
  [{ cron: "0 0 * * *", timeZone: "CEST+1" }, "IANA"],
])("%j is refused", ([schedule, cause]) => {
  expect(checkSchedules({ schedules: { nightly: schedule } })).toMatchObject([
    { message: expect.stringContaining(cause) },
  ]);
});
