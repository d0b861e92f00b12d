// What other tests take the rig's word for.
import { expect, test } from "vitest";
import { outputComplete } from "../../fixtures/specs.ts";
import { behaves, DAY, exits, HOUR, RUNS_ON, setOutput, SUCCEEDS, useRig, writesTo } from "../../harness/rig/index.ts";

const rig = useRig();
const ns = rig.namespace("rig");

test("a simulated pod's log and exit code reach the run", async () => {
  const run = await ns.run("printing", { taskSpec: exits(3, "words", setOutput({ a: 1 })) });
  expect(run.status).toMatchObject({ phase: "Failed", reason: "Error", exitCode: 3, output: { a: 1 } });
  expect(await rig.outputOf(ns, "printing")).toBe('{"a":1}');
  expect(outputComplete(run)).toMatchObject({ status: "True" });
});

test("the API server's stamps agree with the clock, and stay as they were", async () => {
  const before = await ns.run("before", { taskSpec: SUCCEEDS });
  await rig.advance(DAY);
  const after = await ns.run("after", { taskSpec: SUCCEEDS });
  const stamps = [before, after].map(({ metadata }) => metadata.creationTimestamp);
  expect(Date.parse(stamps[1] ?? "") - Date.parse(stamps[0] ?? "")).toBeGreaterThanOrEqual(DAY * 1000);
  expect(Date.parse(stamps[1] ?? "")).toBeLessThanOrEqual(Date.now());
  expect(outputComplete(after)).toMatchObject({ status: "True" });

  await rig.restart();
  const held = ["before", "after"].map((name) => rig.replica.watches.runs.get(`${ns.name}/${name}`));
  expect(held.map((run) => run?.metadata.creationTimestamp)).toEqual(stamps);
  expect(await ns.podsOf("before")).toEqual([]);
});

test("a stopped operator does nothing, and the next goes on with the same pod", async () => {
  await ns.start("held", { taskSpec: RUNS_ON });
  await ns.waitForPhase("held", "Running");
  await rig.settle();
  rig.stop();
  const requests = rig.requests.length;
  const pod = await rig.podOf(ns, "held");
  pod.print(setOutput("late"));
  await pod.exit(0);
  await rig.advance(30);
  expect(rig.requests).toHaveLength(requests);

  await rig.start();
  expect((await ns.waitForEnd("held")).status).toMatchObject({ phase: "Succeeded", output: "late" });
  expect(rig.podsOf(ns, "held")).toHaveLength(1);
});

test("once it has settled, the operator has done all that it can", async () => {
  const fault = rig.proxy.inject(writesTo(ns.name, "taskruns/settled/status"), { kind: "refuse", code: 500 }, 1);
  await ns.start("settled", { taskSpec: behaves((pod) => pod.wait("ErrImagePull")) });
  await rig.settle();
  expect(fault.struck).toHaveLength(1);
  expect((await ns.getRun("settled")).status).toMatchObject({ reason: "ImagePullFailing" });
});

test("a timeout outlasts a failover", async () => {
  await ns.start("slow", { taskSpec: { ...RUNS_ON, timeout: HOUR } });
  await ns.waitForPhase("slow", "Running");
  await rig.restart();
  await rig.advance(HOUR + 5);
  expect((await ns.waitForEnd("slow")).status.reason).toBe("TimedOut");
});

test("the operator has only the chart's rights", async () => {
  await expect(rig.replica.client.text({ method: "GET", path: "/api/v1/nodes" })).rejects.toThrow(/forbidden/);
});
