// Runs and pods that someone else holds on to, turns away or deletes.
import { expect, test } from "vitest";
import { behaves, eventually, exits, RUNS_ON, useRig, watchesOf, writesTo } from "../../harness/rig/index.ts";
import { runTokenOf } from "../../harness/server.ts";

const rig = useRig();
const ns = rig.namespace("stopping");

test("a run that a finalizer keeps is cancelled by its deletion, and gives up its slot", async () => {
  await ns.task("single", { ...RUNS_ON, concurrencyKey: "one" });
  const held = { finalizers: ["example.com/keep"] };
  await ns.start("kept", { taskRef: { name: "single" } }, held);
  await ns.waitForPhase("kept", "Running");
  rig.stop();
  await ns.start("unseen", { taskRef: { name: "single" } }, held);
  await ns.start("next", { taskRef: { name: "single" } });
  for (const name of ["kept", "unseen"]) await ns.objects.delete("taskruns", name);
  await rig.start();
  await ns.waitForPhase("next", "Running");
  for (const name of ["kept", "unseen"]) expect((await ns.getRun(name)).status.phase).toBe("Cancelled");
  expect(rig.podsOf(ns, "kept").map(({ isRunning }) => isRunning)).toEqual([false]);
  expect(rig.podsOf(ns, "unseen")).toEqual([]);
});

test.for(["OutOfcpu", "NodeShutdown"])("a pod that its node turns away with %s is retried", async (reason) => {
  let tries = 0;
  const task = behaves((pod) => (++tries === 1 ? pod.fail(reason) : (void pod.start(), pod.exit(0))));
  await ns.start(reason.toLowerCase(), { taskSpec: { ...task, retries: 1 } });
  await rig.advance(3);
  const { status } = await ns.waitForEnd(reason.toLowerCase());
  expect(status.attempts.map((attempt) => attempt.reason)).toEqual(["PodRejected", "Completed"]);
});

test.for([
  ["a policy", { code: 422, message: "pods need a team label" }],
  ["a webhook that is down", { code: 500, message: 'failed calling webhook "policy.example.com"' }],
])("a pod that %s keeps from being changed is deleted at its timeout", async ([, refusal]) => {
  const name = `refused-${refusal.code}`;
  rig.proxy.inject((call) => call.method === "PATCH" && writesTo(ns.name, "pods")(call), {
    kind: "refuse",
    ...refusal,
  });
  await ns.start(name, { taskSpec: { ...RUNS_ON, timeout: 10 } });
  await ns.waitForPhase(name, "Running");
  await rig.advance(12);
  expect((await ns.waitForEnd(name)).status.reason).toBe("TimedOut");
  expect(rig.podsOf(ns, name).map(({ isRunning }) => isRunning)).toEqual([false]);
});

test("a finished pod that is deleted within its minute leaves its log, and no Secret", async () => {
  const { status } = await ns.run("tidied", { taskSpec: exits(0, "hello") });
  await rig.advance(2);
  expect(await ns.objects.find("secrets", status.podName)).toBeDefined();
  rig.stop();
  await ns.objects.delete("pods", status.podName);
  await rig.start();
  await rig.settle();
  expect(await ns.objects.find("secrets", status.podName)).toBeUndefined();
  expect((await ns.getRun("tidied")).status.logRef.bytes).toBeGreaterThan("hello".length);
});

test("between leaders, a parent's deletion cancels its children, unless it had ended", async () => {
  await ns.task("child", RUNS_ON);
  const children = {};
  for (const parent of ["active", "ended"]) {
    await ns.start(parent, { taskSpec: RUNS_ON });
    const caller = rig.server.with({ "x-airplane-token": await runTokenOf(ns, parent) });
    children[parent] = (await caller.post("/v0/tasks/execute", { slug: "child" })).json.runID;
    await ns.waitForPhase(children[parent], "Running");
  }
  await (await rig.podOf(ns, "ended")).exit(0);
  await rig.settle();
  rig.stop();
  for (const parent of ["active", "ended"]) await ns.objects.delete("taskruns", parent);
  await rig.start();
  await ns.waitForPhase(children.active, "Cancelled");
  await rig.settle();
  expect((await ns.getRun(children.ended)).status.phase).toBe("Running");
});

test("a watch that the API server keeps refusing is reported until it is let in", async () => {
  const refusal = rig.proxy.inject(watchesOf("tasks"), { kind: "refuse", code: 403 });
  await rig.restart();
  await eventually(() => rig.replica.watches.stale().join() === "tasks");
  expect(await rig.replica.metrics.text()).toContain("airstrip_stale_watches 1");
  refusal.remove();
  await eventually(() => rig.replica.watches.stale().length === 0);
});
