import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { prepare } from "../../../fixtures/task.ts";
import { decodeReads } from "../../../fixtures/decode.ts";

const give = (parameter, value, more) =>
  prepare({ parameters: [{ slug: "a", ...parameter }], shell: { source: "true" } }, { params: { a: value } }, more);
const refused = { reason: "InvalidParams", message: expect.stringContaining("begins with an output command") };

/** Whether a shell that logs the value in an everyday way ends up with any output. */
function acts(value) {
  return ['echo "$A"', "echo $A", 'printf "$A"', 'printf %b "$A"', `printf %s "$A" | tr '\\r' '\\n'`].some((script) =>
    ["dash", "bash"].some((shell) => {
      const log = execFileSync(shell, ["-c", `${script} || true`], {
        env: { A: value, PATH: process.env.PATH },
        stdio: "pipe",
      });
      return decodeReads([log]).text !== "null";
    }),
  );
}

test.for([
  "airplane_output_set 1",
  "T-1\nairplane_output_set:allowed true",
  "T-1\r\nairplane_output_append 1",
  "T-1\rairplane_output yes",
  " \tairplane_output:name yes",
  "airplane_output_set\n1",
  "T-1\\nairplane_output_set 1",
  "T-1\\0012airplane_output_set 1",
  "T-1\\12airplane_output_set 1",
  "T-1\\x0aairplane_output_set 1",
  "\\0141irplane_output_set 1",
  "%sairplane_output_set 1",
  "x\nairplane_chunk:k airplane_output_set 1\nairplane_chunk_end:k",
])("%j would act as a command, and is refused", async (value) => {
  expect(acts(value)).toBe(true);
  expect(await give({ type: "longtext" }, value)).toMatchObject(refused);
});

test.for([
  "Dear team,\n\n  two lines\r\nand C:\\new\\airplanes",
  "What does airplane_output_set do?\n> airplane_output_set 1",
  "airplane_output.csv\nairplane_outputs 3\nairplane_output_2024",
])("%j would not, and arrives as it is", async (value) => {
  expect(acts(value)).toBe(false);
  expect((await give({ type: "longtext" }, value)).env.get("PARAM_A").text).toBe(value);
});

test.for([
  [{ type: "shorttext", multi: true }, ["fine", "airplane_output_set 1"]],
  [{ type: "json" }, { deep: [{ text: "x\nairplane_output_set 1\n" }] }],
  [{ type: "json" }, { "x\nairplane_output_set 1\n": 1 }],
])("a command inside %j is refused", async ([parameter, value]) => {
  expect(await give(parameter, value)).toMatchObject(refused);
});

test("a secret is refused without being shown", async () => {
  const secretParams = new Map([["a", "hunter2\nairplane_output_set 1"]]);
  const result = await give({ type: "longtext", secret: true }, undefined, { secretParams });
  expect(result).toMatchObject(refused);
  expect(result.message).not.toContain("hunter2");
});
