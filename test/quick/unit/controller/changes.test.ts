import { expect, test } from "vitest";
import { attemptEnded } from "../../../../operator/controller/taskrun/changes.ts";

test.for([
  ["is retried", "Error", 1, false, "Pending"],
  ["with no retries left fails", "Error", 0, false, "Failed"],
  ["is cancelled if the cancel stops its retry", "Error", 1, true, "Cancelled"],
  ["keeps its failure if the cancel stops nothing", "Error", 0, true, "Failed"],
  ["keeps its success if the cancel comes too late", "Completed", 1, true, "Succeeded"],
])("a run whose attempt has ended %s", ([, reason, retries, cancel, phase]) => {
  const run = { spec: { cancel }, status: { retries, attempts: [{ podName: "pod" }] } };
  const change = attemptEnded(run, { reason, message: "" }, { finishedAt: 0 });
  expect(change).toMatchObject({ phase, attempts: [{ reason }] });
});
