import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { manifest } from "../../fixtures/runbook-specs.ts";
import { exits, HOUR, MINUTE, RUNS_ON, SUCCEEDS, useRig, writesTo } from "../../harness/rig/index.ts";
import { createUser } from "../../harness/server.ts";

const rig = useRig({ retention: { historyLimit: 2 } });
const ns = rig.namespace("policies");
const cron = "*/10 * * * *";
const TICK = 10 * MINUTE;

const schedule = (name, more, body = RUNS_ON) => ns.task(name, { ...body, schedules: { [name]: { cron, ...more } } });
const stateOf = async (name, plural = "tasks") => (await ns.objects.get(plural, name)).status.schedules[name];
const runsOf = (name, plural = "taskruns") => ns.objects.list(plural, `airstrip.dev/schedule=${name}`);
const phasesOf = async (name, plural?) => (await runsOf(name, plural)).map(({ status }) => status.phase);
async function missesOf(name) {
  await rig.settle();
  const runs = await ns.objects.list("taskruns", "airstrip.dev/task=misses");
  return runs.map(({ spec }) => spec.params.text).filter((text) => text.startsWith(`${name} `));
}
async function downFor(seconds) {
  await rig.settle();
  rig.stop();
  await rig.advance(seconds);
  await rig.start();
  await rig.settle();
}

beforeEach(async () => {
  await rig.advanceToWhole(TICK);
  const subscriptions = {
    it: {
      events: ["ScheduleMissed"],
      paramValues: { text: "{{event.schedule}} {{event.task.kind}} {{event.run.message}}" },
    },
  };
  await ns.task("misses", { ...SUCCEEDS, parameters: [{ slug: "text", type: "longtext" }], subscriptions });
});
afterEach(async () => {
  for (const plural of ["tasks", "runbooks"])
    for (const { metadata } of await ns.objects.list(plural)) await ns.objects.delete(plural, metadata.name);
});
const nextTick = () => rig.advance(1).then(() => rig.advanceToWhole(TICK));

describe("a schedule", () => {
  test("that is paused has no next time, lets its run go on, and owes nothing when it is resumed", async () => {
    await schedule("paused", {});
    await nextTick();
    await schedule("paused", { suspend: true });
    await nextTick();
    await nextTick();
    expect([(await stateOf("paused")).nextTime, await phasesOf("paused")]).toEqual([undefined, ["Running"]]);
    await schedule("paused", { suspend: false });
    await rig.settle();
    expect(await runsOf("paused")).toHaveLength(1);
    await nextTick();
    expect([await phasesOf("paused"), await missesOf("paused")]).toEqual([["Running", "Running"], []]);
  });

  test("with Forbid skips a tick while its run is active, and says so once", async () => {
    await schedule("forbid", { concurrencyPolicy: "Forbid" });
    await nextTick();
    await nextTick();
    await rig.restart();
    const { lastRun, lastMiss } = await stateOf("forbid");
    expect(lastMiss.message).toContain(`the run ${lastRun} was still active`);
    expect(await missesOf("forbid")).toEqual([`forbid Task ${lastMiss.message}`]);
    await rig.finish(ns, lastRun);
    await rig.settle();
    expect(await phasesOf("forbid")).toEqual(["Succeeded"]);
    await nextTick();
    expect(await phasesOf("forbid")).toEqual(["Succeeded", "Running"]);
  });

  test("with Forbid does not skip for a run that ended while the operator was down", async () => {
    await schedule("ended", { concurrencyPolicy: "Forbid" });
    await nextTick();
    rig.stop();
    await (await rig.podOf(ns, (await stateOf("ended")).lastRun)).exit(0);
    await downFor(TICK);
    await rig.advance(5);
    expect([await phasesOf("ended"), await missesOf("ended")]).toEqual([["Succeeded", "Running"], []]);
  });

  test("with Replace starts the next run once the last has stopped, even past the deadline", async () => {
    await schedule("replace", { concurrencyPolicy: "Replace", startingDeadlineSeconds: 30 });
    await nextTick();
    const { lastRun } = await stateOf("replace");
    const slow = rig.proxy.inject(writesTo(ns.name, `taskruns/${lastRun}/status`), { kind: "refuse", code: 500 });
    await nextTick();
    await rig.advance(MINUTE);
    expect(await phasesOf("replace")).toEqual(["Running"]);
    slow.remove();
    await rig.advance(MINUTE);
    expect((await ns.waitForEnd(lastRun)).status).toMatchObject({
      phase: "Cancelled",
      cancelledBy: "schedule replace",
    });
    await rig.settle();
    expect([await phasesOf("replace"), await missesOf("replace")]).toEqual([["Cancelled", "Running"], []]);
  });

  test("with a deadline misses a tick that is later, and runs one that is not", async () => {
    await schedule("deadline", { startingDeadlineSeconds: 120 }, SUCCEEDS);
    await downFor(TICK + 3 * MINUTE);
    expect([await phasesOf("deadline"), await missesOf("deadline")]).toEqual([
      [],
      [expect.stringContaining("over 120 s late")],
    ]);
    await downFor(TICK - 3 * MINUTE);
    expect([(await runsOf("deadline")).length, (await missesOf("deadline")).length]).toEqual([1, 1]);
  });

  test("says once that ticks were lost to downtime, but not of one whose run was made and not recorded", async () => {
    await schedule("lost", { startingDeadlineSeconds: 120 }, SUCCEEDS);
    await rig.settle();
    const fault = rig.proxy.inject(writesTo(ns.name, "tasks/lost/status"), { kind: "drop", what: "request" });
    await nextTick();
    rig.stop();
    fault.remove();
    await downFor(5 * MINUTE);
    expect([(await runsOf("lost")).length, await missesOf("lost")]).toEqual([1, []]);
    const { nextTime } = await stateOf("lost");
    await downFor(HOUR - 5 * MINUTE);
    expect([(await runsOf("lost")).length, await missesOf("lost")]).toEqual([
      2,
      [expect.stringContaining(`its tick of ${nextTime}`)],
    ]);
  });

  test("of a runbook has the same policies, and needs no runner for a form that bars one", async () => {
    const spec = {
      parameters: [{ slug: "n", type: "integer" }],
      schedules: { book: { cron, paramValues: { n: 4 }, concurrencyPolicy: "Forbid" } },
      blocks: [{ slug: "ask", form: { allowSelfApprovals: false } }],
    };
    await ns.objects.create(manifest("Runbook", "book", spec));
    await nextTick();
    await nextTick();
    const [run, ...more] = await runsOf("book", "runbookruns");
    expect([run.spec.params, run.status.reason, more]).toEqual([{ n: 4 }, "WaitingForAnswer", []]);
    expect(await missesOf("book")).toEqual([expect.stringMatching(/^book Runbook .* still active/)]);
    expect((await ns.objects.get("runbooks", "book")).status.pendingEvents).toBeUndefined();

    await ns.objects.patch("runbooks", "book", { spec: { schedules: { book: { paramValues: { n: "many" } } } } });
    await rig.settle();
    expect((await ns.objects.get("runbooks", "book")).status.conditions[0]).toMatchObject({
      status: "False",
      reason: "InvalidSchedule",
    });
  });
});

test("scheduled successes push out neither a failure nor what a person ran", async () => {
  const { authorization } = await createUser(ns, "ada");
  await schedule("backup", {}, exits(1));
  await nextTick();
  await schedule("backup", {}, SUCCEEDS);
  await rig.settle();
  await rig.server.with({ authorization }).post(`namespaces/${ns.name}/runs`, { task: "backup" });
  for (let tick = 0; tick < 4; tick++) await nextTick();
  await rig.advance(MINUTE);
  const kept = await ns.objects.list("taskruns", "airstrip.dev/task=backup");
  expect(
    kept.map(({ metadata, status }) => `${metadata.labels["airstrip.dev/origin"]} ${status.phase}`).sort(),
  ).toEqual(["api Succeeded", "schedule Failed", "schedule Succeeded", "schedule Succeeded"]);
});
