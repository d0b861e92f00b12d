// Pods that a queue admits and preempts. The test does to them what Kueue does.
import { expect, test } from "vitest";
import { behaves, HOUR, RUNS_ON, useRig } from "../../harness/rig/index.ts";

const rig = useRig();
const ns = rig.namespace("queues");
const GATE = "kueue.x-k8s.io/admission";
const FINALIZER = "kueue.x-k8s.io/managed";
const reasonOf = async (name) => (await ns.getRun(name)).status.reason;

async function startGated(name) {
  const podTemplate = { spec: { schedulingGates: [{ name: GATE }] } };
  await ns.start(name, { taskSpec: { ...behaves(() => undefined), podTemplate } });
  const { status } = await ns.waitForRun(name, (run) => run.status.reason === "SchedulingGated");
  expect(status).toMatchObject({ phase: "Pending", message: `The pod waits to be admitted by ${GATE}.` });
  return () => ns.objects.patch("pods", status.podName, { spec: { schedulingGates: null } });
}

async function preempt(name) {
  const { podName } = (await ns.getRun(name)).status;
  const condition = { type: "TerminationTarget", status: "True", message: "Preempted to accommodate a workload" };
  await ns.objects.patch("pods", podName, { metadata: { finalizers: [FINALIZER] } });
  await ns.objects.patch("pods", podName, [{ op: "add", path: "/status/conditions", value: [condition] }], "status");
  await ns.objects.delete("pods", podName);
}

test("a gated pod waits for as long as it takes, and has the whole time to start from its admission", async () => {
  const [admitPrompt, admitStuck] = [await startGated("prompt"), await startGated("stuck")];
  await rig.advance(3 * HOUR);
  await rig.restart();
  await rig.settle();
  expect([await reasonOf("prompt"), await reasonOf("stuck")]).toEqual(["SchedulingGated", "SchedulingGated"]);

  await Promise.all([admitPrompt(), admitStuck()]);
  await rig.advance(HOUR / 2);
  expect([await reasonOf("prompt"), await reasonOf("stuck")]).toEqual(["Starting", "Starting"]);
  await (await rig.podOf(ns, "prompt")).start();
  await rig.finish(ns, "prompt");
  expect((await ns.waitForEnd("prompt")).status.phase).toBe("Succeeded");
  await rig.advance(HOUR / 2 + 5);
  await rig.advance(120);
  expect((await ns.waitForEnd("stuck")).status.reason).toBe("StartTimedOut");
});

test("a gated run can be cancelled", async () => {
  await startGated("cancelled");
  await ns.objects.patch("taskruns", "cancelled", { spec: { cancel: true } });
  expect((await ns.waitForEnd("cancelled")).status.phase).toBe("Cancelled");
});

test("a preempted attempt says so, and is retried", async () => {
  await ns.start("preempted", { taskSpec: { ...RUNS_ON, retries: 1 } });
  await ns.waitForPhase("preempted", "Running");
  await preempt("preempted");
  const { status } = await ns.waitForRun("preempted", (run) => run.status.attempts[1]);
  expect(status.attempts[0]).toMatchObject({ reason: "Preempted", message: expect.stringContaining("accommodate") });
});
