// The comparison must be able to fail.
import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { disagreements } from "../../../fixtures/differential/compare.ts";
import { program } from "../../../fixtures/differential/program.ts";

const [ONE, TWO] = ["airplane_output_append 1", "airplane_output_append 2"];
const bytes = (lines) => Buffer.from(lines.map((line) => `${line}\n`).join(""));
const plain = { code: 0, stdout: bytes(["same", ONE, "text", TWO]), stderr: bytes(["same", "warning"]) };
const GOOD = ["same", "warning", "same", ONE, "text", TWO];

function compare(lines, { code = 0, record, copies = [] } = {}) {
  const commands = bytes(lines.filter((line) => line.startsWith("airplane_")));
  const closing = { exitCode: code, sha256: createHash("sha256").update(commands).digest("hex"), ...record };
  const stdout = bytes([...lines, `airstrip_closed ${JSON.stringify(closing)}`]);
  return disagreements(program("shell", "", {}), plain, { code, stdout, stderr: bytes([]), copies });
}

test("the streams may be merged in any way, among the launcher's own lines", () => {
  expect(compare(GOOD)).toEqual([]);
  expect(compare(["same", ONE, "airstrip_unfinished te", "same", "text", TWO, "warning", "airstrip: a"])).toEqual([]);
});

test.for([
  ["a lost command", GOOD.slice(0, -1), {}, "ends before"],
  ["a lost line", GOOD.slice(1), {}, "line 1"],
  ["a repeated command", [...GOOD, TWO], {}, "line 7"],
  ["commands out of order", ["same", "warning", "same", TWO, "text", ONE], {}, "line 4"],
  ["a spliced line", ["same", "same", `${ONE}warning`, "text", TWO], {}, "line 3"],
  ["another exit code", GOOD, { code: 1 }, "exit code is 1"],
  ["another digest", GOOD, { record: { sha256: "0" } }, "digest"],
  ["a false alarm", GOOD, { record: { incomplete: "WriteFailed" } }, "incomplete"],
  ["a short copy", GOOD, { copies: [bytes([ONE])] }, "copy"],
])("%s is a disagreement", ([, lines, options, why]) => {
  expect(compare(lines, options)).toEqual([expect.stringContaining(why)]);
});
