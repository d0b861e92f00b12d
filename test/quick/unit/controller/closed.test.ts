import { expect, test } from "vitest";
import { closedEarly, withClosing } from "../../../../operator/pod/closed.ts";

const running = { is: "running", startedAt: 1 };

test("a closing record ends the attempt, unless a signal was involved", () => {
  expect(closedEarly(running, { record: { exitCode: 3 }, at: 2 })).toMatchObject({
    is: "ended",
    ending: { reason: "Error", exitCode: 3 },
    finishedAt: 2,
  });
  for (const record of [{ exitCode: 137 }, { exitCode: 0, stopped: true }]) {
    expect(closedEarly(running, { record, at: 2 })).toBe(running);
  }
});

test("it gives the exit code only where the pod's status has none", () => {
  const cancelled = { reason: "Cancelled", message: "The run was cancelled." };
  expect(withClosing(cancelled, { exitCode: 0 })).toEqual({ ...cancelled, exitCode: 0 });
  expect(withClosing({ ...cancelled, exitCode: 137 }, { exitCode: 0 }).exitCode).toBe(137);
});

test("a stop that only the launcher saw is an eviction, and any better reason stands", () => {
  const reasonAfter = (reason) => withClosing({ reason, message: "" }, { exitCode: 0, stopped: true }).reason;
  expect(["Completed", "Error"].map(reasonAfter)).toEqual(["Evicted", "Evicted"]);
  const better = ["Cancelled", "TimedOut", "OOMKilled", "PodLost"];
  expect(better.map(reasonAfter)).toEqual(better);
});
