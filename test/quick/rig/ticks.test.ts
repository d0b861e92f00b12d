import { describe, expect, test } from "vitest";
import { findCondition } from "../../../operator/api/meta.ts";
import {
  computes,
  DAY,
  eventually,
  eventuallyPasses,
  MINUTE,
  SUCCEEDS,
  useRig,
  withVariables,
  writesTo,
} from "../../harness/rig/index.ts";

const rig = useRig();
const ns = rig.namespace("ticks");

describe("a schedule", () => {
  const ready = (name) =>
    eventually(async () => findCondition((await ns.objects.get("tasks", name)).status?.conditions, "Ready") ?? false);

  test("runs once after a long downtime, with its values", async () => {
    const echo = computes(async (pod) => [`airplane_output_set ${await pod.env("COUNT")}`]);
    const hour = (new Date().getUTCHours() + 12) % 24;
    const schedules = { daily: { cron: `0 ${hour} * * *`, paramValues: { count: 5 } } };
    await ns.task("report", {
      ...withVariables(echo, { COUNT: "{{params.count}}" }),
      parameters: [{ slug: "count", type: "integer" }],
      schedules,
    });
    await ready("report");
    const runs = () => ns.objects.list("taskruns", "airstrip.dev/schedule=daily");
    expect(await runs()).toEqual([]);

    rig.stop();
    await rig.advance(30 * DAY);
    await rig.start();
    const lastRun = await eventually(
      async () => (await ns.objects.get("tasks", "report")).status.schedules.daily.lastRun ?? false,
    );
    expect((await ns.waitForEnd(lastRun)).status.output).toBe(5);
    expect(await runs()).toHaveLength(1);
  });

  test("does not run a tick again, when the leader is killed between the tick's run and its record", async () => {
    await rig.advanceToWhole(MINUTE);
    await ns.task("ticker", { ...SUCCEEDS, schedules: { minutely: { cron: "* * * * *", timeZone: "Asia/Kolkata" } } });
    await ready("ticker");
    const state = async () => (await ns.objects.get("tasks", "ticker")).status.schedules.minutely;
    const scheduledAt = (await state()).after;
    for (let tick = 0; tick < 3; tick++) {
      await rig.settle();
      const { nextTime } = await state();
      const held = rig.proxy.inject(writesTo(ns.name, "tasks/ticker/status"), { kind: "drop", what: "request" });
      await rig.advanceTo(nextTime);
      await held.strikes(1);
      rig.stop();
      held.remove();
      await rig.start();
      await eventually(async () => (await state()).nextTime !== nextTime);
    }
    await eventuallyPasses(async () => {
      const ticks = (await ns.objects.list("taskruns", "airstrip.dev/schedule=minutely")).map(
        ({ metadata }) => metadata.name,
      );
      const { after, lastRun } = await state();
      const minutes = Math.floor(Date.parse(after) / 60_000) - Math.floor(Date.parse(scheduledAt) / 60_000);
      expect(minutes).toBeGreaterThanOrEqual(3);
      expect([ticks.length, ticks.sort().at(-1)]).toEqual([minutes, lastRun]);
      expect(ticks.map((name) => rig.podsOf(ns, name).length)).toEqual(ticks.map(() => 1));
    });
  });

  test("that is not valid is reported on its Task", async () => {
    await ns.task("zoned", { ...SUCCEEDS, schedules: { daily: { cron: "0 9 * * *", timeZone: "Mars/Olympus" } } });
    expect(await ready("zoned")).toMatchObject({
      status: "False",
      reason: "InvalidSchedule",
      message: expect.stringContaining("schedules.daily.timeZone"),
    });
  });
});
