import { expect, test } from "vitest";
import { ANNOTATIONS } from "../../../operator/api/names.ts";
import { GATE, inline, outputComplete, release, storedFor } from "../../fixtures/specs.ts";
import {
  BUSYBOX,
  eventuallyPasses,
  operatorPods,
  restartApiServer,
  useFaultProxy,
  useNamespace,
  watchesOf,
} from "../../harness/index.ts";
import { fullPool } from "../../harness/warm.ts";

// The times of recovery follow from these: a silent watch is given up 5 s after it should have ended.
const proxy = useFaultProxy({ watchSeconds: 4 });
const ns = useNamespace("watches");

const succeeds = async (name) =>
  expect((await ns.run(name, inline("echo airplane_output_set 1"))).status.output).toBe(1);

async function blindToPods() {
  const blind = proxy.inject(watchesOf("pods"), { kind: "refuse", code: 503 });
  proxy.interrupt(watchesOf("pods"), { kind: "cut" });
  await blind.strikes(1);
  return blind;
}

test("output that a launcher delivered is freed, when its log ends the run before the watch shows the delivery", async () => {
  const env = [{ name: "AIRSTRIP_ROTATION_BYTES", value: "1" }];
  const shell = { image: BUSYBOX, source: `echo airplane_output_set 1; ${GATE}` };
  await ns.start("unseen", { taskSpec: { shell, podTemplate: { spec: { containers: [{ name: "task", env }] } } } });
  await ns.waitForRun("unseen", (run) => run.status.output);
  const blind = await blindToPods();
  await release(ns, "unseen");
  const { status } = await ns.waitForEnd("unseen").finally(() => blind.remove());
  const [pod] = await ns.podsOf("unseen");
  expect([status.output, ANNOTATIONS.delivery in pod.metadata.annotations]).toEqual([1, true]);
  await eventuallyPasses(async () => expect(await storedFor(ns, "unseen", "output")).toEqual([]));
});

test.for([
  ["changed", { "example.com/touched": "true" }, undefined],
  ["readied", { [ANNOTATIONS.waiting]: "true" }, { [ANNOTATIONS.waiting]: null }],
])("a run gets a warm pod that was %s after the watch last showed it", async ([name, unseen, seen]) => {
  await ns.task(name, { warm: { size: 1 }, shell: { image: BUSYBOX, source: "echo airplane_output_set 1" } });
  const [podName] = await fullPool(ns, name, 1);
  await ns.objects.patch("pods", podName, { metadata: { annotations: seen } });
  // A watch keeps its order, so the operator has seen all that by the time it has seen another pod end.
  await succeeds(`before-${name}`);
  const blind = await blindToPods();
  await ns.objects.patch("pods", podName, { metadata: { annotations: unseen } });
  const { status } = await ns.run(name, { taskRef: { name } }).finally(() => blind.remove());
  expect(status).toMatchObject({ output: 1, attempts: [{ podName, warm: true }] });
  await ns.objects.delete("tasks", name);
});

test("a run outlives a restart of the API server, and so does the operator", async () => {
  const restarts = async () => (await operatorPods()).map((pod) => pod.status.containerStatuses[0].restartCount);
  const before = await restarts();
  await ns.start("across", inline(`for i in $(seq 20); do echo airplane_output_append $i; sleep 0.2; done; ${GATE}`));
  await ns.waitForPhase("across", "Running");
  await restartApiServer();
  await succeeds("after");
  await release(ns, "across");
  const run = await ns.waitForEnd("across");
  expect(run.status.output).toEqual(Array.from({ length: 20 }, (_, at) => at + 1));
  expect(outputComplete(run).status).toBe("True");
  expect(await restarts()).toEqual(before);
});
