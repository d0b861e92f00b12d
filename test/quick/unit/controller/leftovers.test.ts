import { expect, test } from "vitest";
import { isLeftover } from "../../../../operator/runs/retire/leftovers.ts";

const ended = { phase: "Succeeded", outputRef: { key: "out", parts: 2 } };
const archived = { ...ended, logRef: { key: "a/b/log-1" } };
const unstored = { phase: "Succeeded", conditions: [{ type: "OutputComplete", reason: "NotStored" }] };

test.for([
  ["a finished run's other output", ended, "output", "other-0", true],
  ["an output beside one that the status holds itself", { phase: "Failed" }, "output", "other-0", true],
  ["a second log", archived, "log", "a/b/log-2", true],
  ["the last part of its output", ended, "output", "out-1", false],
  ["its log", archived, "log", "a/b/log-1", false],
  ["a log that the status has yet to name", ended, "log", "a/b/log-1", false],
  ["an active run's output", { phase: "Running" }, "output", "other-0", false],
  ["the output of a run that could not name one", unstored, "output", "other-0", false],
  ["the record of a file", archived, "upload", "record", false],
])("whether this is left over: %s", ([, status, holds, key, leftover]) => {
  expect(isLeftover({ status }, { holds, key })).toBe(leftover);
});
