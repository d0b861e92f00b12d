import { afterEach, describe, expect, test } from "vitest";
import { manifest } from "../../fixtures/runbook-specs.ts";
import {
  behaves,
  eventually,
  exits,
  HOUR,
  MINUTE,
  RUNS_ON,
  SUCCEEDS,
  useRig,
  writesTo,
} from "../../harness/rig/index.ts";
import { runTokenOf } from "../../harness/server.ts";

const rig = useRig({ server: { url: "https://airstrip.test" }, limits: { eventsPerMinute: 5 } });
const ns = rig.namespace("subscriptions");
const other = rig.namespace("elsewhere");
const FAILS = exits(3, "disk full");

/** A task that hears of `events`, and gets each one whole. */
async function listen(name, events, more = {}, body = SUCCEEDS) {
  const subscriptions = { it: { events, paramValues: { event: "{{event}}" }, ...more } };
  await ns.task(name, { ...body, parameters: [{ slug: "event", type: "json" }], subscriptions });
  await rig.settle();
}
async function heardBy(name) {
  await rig.settle();
  const runs = await ns.objects.list("taskruns", `airstrip.dev/task=${name},airstrip.dev/subscription=it`);
  const events = runs.map(({ spec }) => (spec.params ?? JSON.parse(spec.paramsText)).event);
  return events.sort((a, b) => a.time.localeCompare(b.time) || a.type.localeCompare(b.type));
}
const briefly = async (name) => (await heardBy(name)).map(({ type, run }) => `${type} ${run.name}`);
const stateOf = async (name) => (await ns.objects.get("tasks", name)).status.subscriptions?.it;
const ref = (name) => ({ taskRef: { name } });

afterEach(async () => {
  for (const { metadata } of await ns.objects.list("tasks")) await ns.objects.delete("tasks", metadata.name);
});

describe("a subscription", () => {
  test("gets a failure with its cause, link and open values, and nothing from before or from elsewhere", async () => {
    const parameters = [
      { slug: "disk", type: "shorttext" },
      { slug: "key", type: "shorttext", secret: true, required: false },
    ];
    await ns.task("nightly-backup", { ...FAILS, name: "Backup", parameters });
    await ns.run("earlier", { ...ref("nightly-backup"), params: { disk: "a" } });
    await listen("all", ["Failed"]);
    await listen("picky", ["Failed"], { tasks: ["nightly_backup"], condition: "event.run.params.disk === 'c'" });
    await other.run("foreign", { taskSpec: FAILS });
    await ns.run("b", { ...ref("nightly-backup"), params: { disk: "b" } });
    await ns.run("c", { ...ref("nightly-backup"), params: { disk: "c", key: "hush", kye: "hush" } });
    await ns.start("disguised", { taskSpec: FAILS }, { labels: { "airstrip.dev/task": "nightly_backup" } });
    await ns.waitForEnd("disguised");

    const [first, second] = await heardBy("all");
    expect(first).toMatchObject({
      type: "Failed",
      leftOut: 0,
      task: {
        slug: "nightly_backup",
        name: "Backup",
        kind: "Task",
        url: `https://airstrip.test/ns/${ns.name}/tasks/nightly-backup`,
      },
      run: {
        name: "b",
        reason: "Error",
        message: expect.stringContaining("3"),
        url: `https://airstrip.test/ns/${ns.name}/runs/b`,
      },
    });
    expect(second.run.params).toEqual({ disk: "c" });
    expect(await briefly("all")).toEqual(["Failed b", "Failed c", "Failed disguised"]);
    expect(await briefly("picky")).toEqual(["Failed c"]);
    expect((await ns.getRun("b")).status.pendingEvents).toBeUndefined();
  });

  test("hears of one recovery, though the failure's run has gone and the leader has changed", async () => {
    await ns.task("flaky", FAILS);
    await listen("recoveries", ["Recovered"]);
    await ns.run("broken", ref("flaky"));
    await rig.settle();
    await ns.objects.delete("taskruns", "broken");
    await rig.restart();
    await ns.task("flaky", SUCCEEDS);
    await Promise.all([ns.run("mended-1", ref("flaky")), ns.run("mended-2", ref("flaky"))]);
    await ns.run("fine", ref("flaky"));
    expect(await briefly("recoveries")).toEqual([expect.stringMatching(/^Recovered mended-/)]);
  });

  test("hears of each wait once, of a cancel and of a runbook, but not of a preview", async () => {
    await listen("waits", ["WaitingForApproval", "WaitingForAnswer", "Cancelled", "Succeeded"]);
    const parameters = [{ slug: "dry", type: "boolean", default: false }];
    await ns.task("gated", { ...SUCCEEDS, parameters, requireRequests: true, previewParams: { dry: true } });
    await ns.start("request", ref("gated"));
    await ns.waitForRun("request", ({ status }) => status.request?.preview?.uid);
    await ns.objects.create(manifest("Runbook", "book", { blocks: [{ slug: "ask", form: {} }] }));
    await ns.objects.create(manifest("RunbookRun", "booked", { runbookRef: { name: "book" } }));
    await ns.start("asks", { taskSpec: RUNS_ON });
    await ns.waitForPhase("asks", "Running");
    const sdk = rig.server.with({ "x-airplane-token": await runTokenOf(ns, "asks") });
    await sdk.post("/v0/prompts/create", { schema: { parameters: [] } });
    await rig.settle();
    await rig.restart();
    await ns.objects.patch("runbookruns", "booked", { spec: { cancel: true } });
    expect((await briefly("waits")).sort()).toEqual([
      "Cancelled booked",
      "WaitingForAnswer asks",
      "WaitingForAnswer booked",
      "WaitingForApproval request",
    ]);
    expect((await heardBy("waits")).at(-1).run.url).toContain("/runbook-runs/booked");
  });

  test.each([
    ["before the run is made", "taskruns", "request"],
    ["once the run is made, unanswered", "taskruns", "answer"],
    ["before the event is crossed off", "taskruns/RUN/status", "request"],
  ])("makes one run when the leader dies %s", async (title, path, what) => {
    const name = `dies${title.length}`;
    await listen(name, ["Failed"]);
    const text = path === "taskruns" ? "airstrip.dev/subscription" : '"remove","path":"/status/pendingEvents"';
    const fault = rig.proxy.inject(writesTo(ns.name, path.replace("RUN", name), text), { kind: "drop", what });
    await ns.start(name, { taskSpec: FAILS, ttlSecondsAfterFinished: 0 });
    await fault.strikes(2);
    // Its TTL is over, but its event is owed.
    expect((await ns.getRun(name)).status.pendingEvents).toHaveLength(1);
    rig.stop();
    fault.remove();
    await rig.start();
    await rig.advance(10);
    expect(await briefly(name)).toEqual([`Failed ${name}`]);
    expect(await ns.objects.find("taskruns", name)).toBeUndefined();
  });

  test("hears of what ended while the operator was down, and one added since does not hear of what is owed", async () => {
    await listen("patient", ["Failed"]);
    await ns.start("unwatched", { taskSpec: RUNS_ON });
    await ns.waitForPhase("unwatched", "Running");
    rig.stop();
    await (await rig.podOf(ns, "unwatched")).exit(1);
    await rig.advance(HOUR / 2);
    const fault = rig.proxy.inject(writesTo(ns.name, "taskruns", "airstrip.dev/subscription"), {
      kind: "refuse",
      code: 500,
    });
    await rig.start();
    await fault.strikes(1);
    await ns.task("late", { ...SUCCEEDS, subscriptions: { it: { events: ["Failed"] } } });
    await eventually(async () => (await ns.eventsOf("patient")).some(({ reason }) => reason === "SubscriptionDelayed"));
    fault.remove();
    await rig.advance(MINUTE);
    expect([await briefly("patient"), await briefly("late")]).toEqual([["Failed unwatched"], []]);
  });

  test("does not loop when the notifier fails, or a task that it calls does", async () => {
    await ns.task("helper", FAILS);
    const callsAndFails = behaves(async (pod) => {
      await pod.start();
      const sdk = rig.server.with({ "x-airplane-token": await pod.env("AIRPLANE_TOKEN") });
      const { runID } = (await sdk.post("/v0/tasks/execute", { slug: "helper" })).json;
      await ns.waitForEnd(runID);
      await pod.exit(1);
    });
    await listen("ping", ["Failed"], {}, callsAndFails);
    await listen("pong", ["Failed"], {}, FAILS);
    await ns.run("spark", { taskSpec: FAILS });
    await eventually(
      async () => (await ns.objects.list("taskruns", "airstrip.dev/task=ping"))[0]?.status.phase === "Failed",
    );
    await rig.advance(5 * MINUTE);
    expect([await briefly("ping"), await briefly("pong")]).toEqual([["Failed spark"], ["Failed spark"]]);
    expect((await ns.objects.list("taskruns", "airstrip.dev/task=helper")).map(({ status }) => status.phase)).toEqual([
      "Failed",
    ]);
  });

  test("is bounded in a storm, and every event is either run or counted and told, through a failover", async () => {
    await ns.task("stormy", { ...SUCCEEDS, parameters: [{ slug: "n", type: "integer" }] });
    await listen("storm", ["Failed"], { condition: "!event.run.name.endsWith('-quiet')" });
    const fail = (name) => ns.run(name, ref("stormy"));
    await rig.clock.frozen(async () => {
      for (let n = 0; n < 5; n++) await fail(`storm-${n}-quiet`);
      await Promise.all(Array.from({ length: 20 }, (_, n) => fail(`storm-${n}`)));
      expect([(await heardBy("storm")).length, (await stateOf("storm")).leftOut]).toEqual([5, 10]);
      // The count is written, and the leader dies before the event is crossed off.
      const fault = rig.proxy.inject(writesTo(ns.name, "taskruns/storm-", '"remove","path":"/status/pendingEvents"'), {
        kind: "drop",
        what: "request",
      });
      await fail("storm-20");
      await fault.strikes(1);
      rig.stop();
      fault.remove();
    });
    await rig.start();
    await rig.advance(MINUTE);
    const heard = await heardBy("storm");
    expect([heard.length, (await stateOf("storm")).leftOut]).toEqual([10, 11]);
    expect(heard.map(({ leftOut }) => leftOut).filter(Boolean)).toEqual([11]);
    expect(heard.map(({ run }) => run.name)).toContain("storm-20");
  });

  test("says on its Task why an event made no run, and lets the event's run go", async () => {
    await listen("clumsy", ["Failed"], { condition: "event.run.nothing.here" });
    await ns.run("unheard", { taskSpec: FAILS });
    expect(await briefly("clumsy")).toEqual([]);
    expect(await stateOf("clumsy")).toMatchObject({
      refused: 1,
      lastRefusal: { message: expect.stringContaining("condition: TypeError") },
    });
    expect((await ns.getRun("unheard")).status.pendingEvents).toBeUndefined();
  });

  test("cannot be posed as, since that would silence a run", async () => {
    await ns.objects.create({
      apiVersion: "rbac.authorization.k8s.io/v1",
      kind: "RoleBinding",
      metadata: { name: "eve" },
      roleRef: { kind: "ClusterRole", name: "edit" },
      subjects: [{ kind: "User", name: "eve" }],
    });
    const create = (labels) =>
      ns.objects
        .as("eve")
        .create({ ...manifest("TaskRun", "posed", { taskSpec: FAILS }), metadata: { name: "posed", labels } });
    await eventually(() => ns.objects.as("eve").list("taskruns"));
    for (const trigger of ["subscription", "webhook"]) {
      await expect(create({ "airstrip.dev/origin": trigger })).rejects.toThrow("the operator's to set");
      await expect(create({ [`airstrip.dev/${trigger}`]: "it" })).rejects.toThrow("the operator's to set");
    }
  });
});
