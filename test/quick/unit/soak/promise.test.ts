import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { FAULT_NAMES, outputOf, planFaults, planRuns, scriptOf } from "../../../soak/plan.ts";
import { breachesOf } from "../../../soak/promise.ts";

const plan = { name: "run", kind: "docker", bursts: 2, linesPerBurst: 2, pauseSeconds: 0, exitCode: 0, retries: 1 };
const complete = (status) => [{ type: "OutputComplete", status }];
const good = { phase: "Succeeded", reason: "Completed", attempts: [{}], conditions: complete("True") };
const seen = { finals: [good, { ...good, logRef: {} }], pods: ["a"], output: outputOf(plan) };
const short = outputOf(plan).slice(0, -1);

test("a run that does as planned is no breach", () => {
  expect(breachesOf(plan, seen)).toEqual([]);
});

test.each([
  ["never ended", { finals: [] }],
  ["2 pods for 1 attempts", { pods: ["a", "b"] }],
  ["2 attempts, not 1", { finals: [{ ...good, attempts: [{}, {}] }], pods: ["a", "b"] }],
  ["final state changed", { finals: [good, { ...good, phase: "Running" }, good] }],
  ["ended as Failed PodLost", { finals: [{ ...good, phase: "Failed", reason: "PodLost" }] }],
  ["ended as Cancelled", { finals: [{ ...good, phase: "Cancelled" }] }],
  ["output is wrong", { output: short }],
  ["output is wrong", { output: undefined }],
])("the soak notices: %s", (breach, change) => {
  expect(breachesOf(plan, { ...seen, ...change })).toEqual([expect.stringContaining(breach)]);
});

test("output may be short only if the run says so, or was cancelled", () => {
  expect(breachesOf(plan, { ...seen, output: short, finals: [{ ...good, conditions: complete("Unknown") }] })).toEqual(
    [],
  );
  const cancelled = (output) =>
    breachesOf({ ...plan, cancelAfterMs: 1 }, { ...seen, output, finals: [{ ...good, phase: "Cancelled" }] });
  expect(cancelled(short)).toEqual([]);
  expect(cancelled(short.slice(1))).toHaveLength(1);
});

test("a seed decides the runs and the faults, and each pack has every fault", () => {
  expect(planRuns(7, 20)).toEqual(planRuns(7, 20));
  expect(planRuns(7, 20)).not.toEqual(planRuns(8, 20));
  const faults = planFaults(7, FAULT_NAMES);
  expect(FAULT_NAMES.map(() => faults.next().value.name).sort()).toEqual(FAULT_NAMES.toSorted());
});

test("the script prints the output that is expected of it", () => {
  const lines = execFileSync("sh", ["-c", scriptOf(plan)], { encoding: "utf8", stdio: "pipe" })
    .trim()
    .split("\n");
  expect(lines.map((line) => JSON.parse(line.replace("airplane_output_append ", "")))).toEqual(outputOf(plan));
});
