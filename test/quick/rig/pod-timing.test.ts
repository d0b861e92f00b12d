// How long the operator waits for a kubelet to stop a container, or to say why one has stopped.
import { expect, test } from "vitest";
import { useFrozenRig } from "../../fixtures/frozen-rig.ts";
import { cancel, outputComplete } from "../../fixtures/specs.ts";
import { RUNS_ON } from "../../harness/rig/index.ts";

const { rig, expectAfter, untilWaiting } = useFrozenRig();
const ns = rig.namespace("pod-timing");
const isEnded = (name) => async () => (await ns.getRun(name)).status.finishedAt;
const reasonOf = async (name) => (await ns.waitForEnd(name)).status.reason;
const TAKEN_DOWN = [{ type: "PodReadyToStartContainers", status: "False" }];

async function running(name, more?) {
  await ns.start(name, { taskSpec: { ...RUNS_ON, ...more } });
  const pod = await rig.podOf(ns, name);
  await rig.settle();
  return pod;
}

const setStatus = (pod, status) => ns.objects.patch("pods", pod.object.metadata.name, { status }, "status");

test("a task gets SIGTERM a second after its timeout, and keeps what it prints even then", async () => {
  const pod = await running("timeout", { timeout: 2 });
  pod.print("airplane_output_append 1");
  pod.onSigterm = () => {
    pod.print("airplane_output_append 2");
    return pod.exit(0);
  };
  await expectAfter(3, () => !pod.isRunning);
  const run = await ns.waitForEnd("timeout");
  expect([run.status.reason, run.status.output, outputComplete(run).status]).toEqual(["TimedOut", [1, 2], "True"]);
});

test("a task that is cancelled at once gets SIGTERM when it is 2 s old, and SIGKILL 10 s later", async () => {
  const pod = await running("deaf");
  let isSignalled = false;
  pod.onSigterm = () => (isSignalled = true);
  await cancel(ns, "deaf");
  await expectAfter(2, () => isSignalled);
  await expectAfter(10, isEnded("deaf"));
  expect((await ns.getRun("deaf")).status).toMatchObject({ phase: "Cancelled", exitCode: 137 });
});

test("a cancelled run on a dead node ends 30 s after its grace period", async () => {
  (await running("dead")).holdReports();
  await cancel(ns, "dead");
  await expectAfter(10 + 30, isEnded("dead"));
  expect(await reasonOf("dead")).toBe("Cancelled");
});

test.for([
  ["killed", 6, 137, [], "Error"],
  ["taken-down", 60, 0, TAKEN_DOWN, "Completed"],
])("a container that was %s has %d s for its pod's phase to name a cause", async (row) => {
  const [name, seconds, exitCode, conditions, reason] = row;
  const pod = await running(name);
  const { containerStatuses } = pod.object.status;
  const now = new Date(rig.clock.now()).toISOString();
  const state = { terminated: { exitCode, startedAt: now, finishedAt: now } };
  pod.holdReports();
  await pod.exit(exitCode);
  await setStatus(pod, { conditions, containerStatuses: [{ ...containerStatuses[0], state }] });
  await expectAfter(seconds, isEnded(name));
  expect(await reasonOf(name)).toBe(reason);
});

test.for([
  ["evicted", "Evicted"],
  ["quiet", "Completed"],
])("a pod with a storage limit that is taken down waits 20 s for a late event: %s", async ([name, reason]) => {
  const podTemplate = { spec: { volumes: [{ name: "v", emptyDir: { sizeLimit: "1Mi" } }] } };
  const pod = await running(name, { podTemplate });
  const { metadata } = pod.object;
  const firstTimestamp = new Date(rig.clock.now()).toISOString();
  await setStatus(pod, { conditions: TAKEN_DOWN });
  await pod.exit(0);
  await untilWaiting(2);
  await rig.advance(18);
  expect(await isEnded(name)()).toBeUndefined();
  const involvedObject = { kind: "Pod", namespace: ns.name, name: metadata.name, uid: metadata.uid };
  const event = { involvedObject, reason, message: "over the limit", firstTimestamp };
  await ns.objects.create({ apiVersion: "v1", kind: "Event", metadata: { name }, ...event });
  await rig.advance(2);
  expect(await reasonOf(name)).toBe(reason);
});
