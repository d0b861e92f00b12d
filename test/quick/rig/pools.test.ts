// Which pod a run gets from a pool, and how long it waits for one before it takes a new pod.
import { describe, expect, test } from "vitest";
import { useFrozenRig } from "../../fixtures/frozen-rig.ts";
import { outputComplete } from "../../fixtures/specs.ts";
import { resourceSecret } from "../../harness/mock-api.ts";
import { eventually, fullPool, launches, nodeBehaves, RUNS_ON, setOutput, writesTo } from "../../harness/rig/index.ts";
import { runTokenOf } from "../../harness/server.ts";

const { rig, expectAfter, untilWaiting } = useFrozenRig();
const ns = rig.namespace("pools");
const REUSED = { size: 1, runsPerPod: 100 };
const start = (name, task, more?) => ns.start(name, { taskRef: { name: task }, ...more });
const seatOf = ({ status }) => [status.podName, status.attempts.at(-1).turn];
const hasBegun = (name) => () => rig.executionsOf(ns, name).length > 0;
const launcherIn = (podName) => rig.launchers.find(({ pod }) => pod.object.metadata.name === podName);
const poolPods = (task) => ns.objects.list("pods", `airstrip.dev/pool,airstrip.dev/task=${task}`);
const waitsForPod = (name) => ns.waitForRun(name, ({ status }) => status?.reason === "WaitingForPod");
const isGiveBack = writesTo(ns.name, "pods/", '"airstrip.dev/run":null');
const PRINTS_NAME = launches((run) => {
  run.print(setOutput(run.name));
  return 0;
});

/** Applies a Task, and returns the names of its pods once they all wait for a job. */
async function pool(name, warm, task = launches()) {
  await ns.task(name, { warm, ...task });
  const pods = await fullPool(ns, name, warm.size);
  await rig.settle();
  return pods;
}

async function begin(name, task, more?) {
  await start(name, task, more);
  return rig.executionOf(ns, name);
}

describe("a warm pod", () => {
  test("is sent its run's job, and is replaced a moment later", async () => {
    const [podName] = await pool("single", { size: 1 }, PRINTS_NAME);
    const run = await ns.run("single-1", { taskRef: { name: "single" } });
    expect(run.status).toMatchObject({ podName, output: "single-1", attempts: [{ warm: true }] });
    expect(outputComplete(run).reason).toBe("Verified");
    await expectAfter(1, async () => (await poolPods("single")).length === 1);
  });

  test("alone may fetch its job or deliver its output", async () => {
    const launchers = (await pool("guarded", { size: 2 })).map(launcherIn);
    const { launcher } = await begin("guarded-1", "guarded");
    const path = `/pods/v1/${ns.name}/${launcher.pod.object.metadata.name}`;
    const as = (one) => rig.server.with({ "x-airplane-token": one.setting("POD_TOKEN") });
    for (const stranger of [rig.server, as(launchers.find((one) => one !== launcher))]) {
      expect((await stranger.get(`${path}/job`)).status).toBe(401);
      expect((await stranger.send("PUT", `${path}/output`, `${setOutput(2)}\n`)).status).toBe(401);
    }
    expect((await as(launcher).get(`${path}/job`)).text).toContain("guarded-1");
    await ns.objects.delete("tasks", "guarded");
  });

  test("is told to ask again after 20 s without a job", async () => {
    const [launcher] = (await pool("patient", { size: 1 })).map(launcherIn);
    await untilWaiting(20);
    await expectAfter(20, () => launcher.jobRequests > 1);
  });

  test("counts the timeout from the run's start, not its own", async () => {
    await pool("timed", { size: 1 }, { ...launches(), timeout: 4 });
    await rig.advance(100);
    const run = await begin("timed-1", "timed");
    await expectAfter(5, () => run.isClosed);
    expect((await ns.waitForEnd("timed-1")).status.reason).toBe("TimedOut");
  });

  test("whose code cannot load keeps its place for 60 s, so that the pool does not churn through pods", async () => {
    await ns.task("broken", { warm: { size: 1 }, ...nodeBehaves((pod) => pod.start().then(() => pod.exit(1))) });
    const failed = await eventually(async () =>
      (await poolPods("broken")).find(({ status }) => status.phase === "Failed"),
    );
    const isNew = ({ metadata }) => metadata.uid !== failed.metadata.uid;
    await expectAfter(60, async () => (await poolPods("broken")).some(isNew));
    await ns.objects.delete("tasks", "broken");
  });
});

describe("a reused pod", () => {
  test("and its neighbour take a whole burst, each run once and with its own output", async () => {
    const pods = await pool("burst", { ...REUSED, size: 2 }, PRINTS_NAME);
    const names = Array.from({ length: 12 }, (_, at) => `burst-${at}`);
    const runs = await Promise.all(names.map((name) => ns.run(name, { taskRef: { name: "burst" } })));
    expect(runs.map(({ status }) => status.output)).toEqual(names);
    expect(names.map((name) => rig.executionsOf(ns, name).length)).toEqual(names.map(() => 1));
    expect([...new Set(runs.map(({ status }) => status.podName))].sort()).toEqual(pods.sort());
  });

  test("that is busy is waited for, and serves the runs in order", async () => {
    const [pod] = await pool("busy", REUSED);
    const first = await begin("busy-c", "busy");
    for (const name of ["busy-b", "busy-a"]) await start(name, "busy").then(() => waitsForPod(name));
    await rig.advance(1);
    await first.close();
    for (const [at, name] of ["busy-b", "busy-a"].entries()) {
      await (await rig.executionOf(ns, name)).close();
      expect(seatOf(await ns.waitForEnd(name))).toEqual([pod, at + 2]);
    }
  });

  test("that has been busy for 2 s is waited for no longer", async () => {
    await pool("long", REUSED);
    await begin("long-1", "long");
    await start("long-2", "long");
    await expectAfter(2, hasBegun("long-2"));
    expect((await ns.getRun("long-2")).status.attempts[0].warm).toBeUndefined();
  });

  test("that is starting is waited for until it is 10 s old", async () => {
    let made = 0;
    const firstHangs = nodeBehaves((pod, launch) => (made++ ? launch(() => 0) : pod.wait("ContainerCreating")));
    await ns.task("slow", { warm: REUSED, ...firstHangs });
    await rig.settle();
    await start("slow-1", "slow");
    await expectAfter(10, hasBegun("slow-1"));
  });

  test("goes to a call that comes between the end of a long run and the pod's return", async () => {
    const [pod] = await pool("next", REUSED);
    const first = await begin("next-1", "next");
    await rig.advance(60);
    const giveBack = rig.proxy.inject(isGiveBack, { kind: "hold", what: "request" }, 1);
    await first.close();
    await giveBack.strikes(1);
    await start("next-2", "next");
    await waitsForPod("next-2");
    giveBack.remove();
    await (await rig.executionOf(ns, "next-2")).close();
    expect(seatOf(await ns.waitForEnd("next-2"))).toEqual([pod, 2]);
  });

  test("that fails to return is waited for until 5 s after its run's end", async () => {
    await pool("stuck", REUSED);
    const giveBack = rig.proxy.inject(isGiveBack, { kind: "refuse", code: 500 }, 1);
    await (await begin("stuck-1", "stuck")).close();
    await giveBack.strikes(1);
    await start("stuck-2", "stuck");
    await expectAfter(5, hasBegun("stuck-2"));
  });

  test("outlives a run that is to be deleted as soon as it ends", async () => {
    const [pod] = await pool("brief", REUSED);
    const giveBack = rig.proxy.inject(isGiveBack, { kind: "hold", what: "request" }, 1);
    const first = await begin("brief-1", "brief", { ttlSecondsAfterFinished: 0 });
    first.print("words");
    await first.close();
    await giveBack.strikes(1);
    rig.clock.jump(2000);
    // Its log is stored only after the operator has chosen not to delete it yet.
    await ns.waitForRun("brief-1", ({ status }) => status.logRef, { afterEnd: true });
    giveBack.remove();
    await rig.advance(5);
    await eventually(async () => !(await ns.objects.find("taskruns", "brief-1")));
    await (await begin("brief-2", "brief")).close();
    expect(seatOf(await ns.waitForEnd("brief-2"))).toEqual([pod, 2]);
  });
});

test("a task's built-in calls share one pod, which goes after 15 s without a call", async () => {
  await ns.objects.create(resourceSecret("api", "rest", { url: "http://127.0.0.1:1" }));
  await ns.start("caller", { taskSpec: { ...RUNS_ON, resources: ["api"] } });
  const sdk = rig.server.with({ "x-airplane-token": await runTokenOf(ns, "caller") });
  const request = {
    slug: "airplane:rest_request",
    paramValues: { method: "GET", path: "/" },
    resources: { rest: "api" },
  };
  const seats = [];
  for (let calls = 0; calls < 4; calls++) {
    const { json } = await sdk.post("/v0/tasks/execute", request);
    expect(json).toHaveProperty("runID");
    await (await rig.executionOf(ns, json.runID)).close();
    seats.push(seatOf(await ns.waitForEnd(json.runID)));
  }
  const [[pod]] = seats;
  expect(seats).toEqual([1, 2, 3, 4].map((turn) => [pod, turn]));
  await rig.advance(5);
  await expectAfter(10, async () => !(await ns.objects.find("pods", pod)));
});
