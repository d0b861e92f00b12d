import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { asUtf8 } from "../../../../operator/cli/encoding.ts";

function decode(input, args = [], nodeArgs = []) {
  const command = [...nodeArgs, "--import", "tsx", "operator/cli/main.ts", "decode", ...args];
  const { status, stdout, stderr } = spawnSync(process.execPath, command, {
    input,
    encoding: "utf8",
    maxBuffer: 2 ** 28,
  });
  return { status, stdout, stderr };
}

const log = 'airplane_output_set:name "Zoë 😀"\r\nhello\r\nairplane_output_set:n oops\r\nairplane_output_set:n 1.0';

test("it prints the exact text, and warnings with their lines", () => {
  expect(decode(Buffer.from(`\ufeff${log}`, "utf16le"))).toEqual({
    status: 0,
    stdout: '{"name":"Zoë 😀","n":1.0}\n',
    stderr: expect.stringMatching(/^line 3: Output command dropped: .*\n$/),
  });
});

test("--strict fails when a command was dropped", () => {
  expect(decode(log, ["--strict"]).status).toBe(1);
});

test("a log whose lines end in CR alone is not misread in silence", () => {
  expect(decode("hello\rairplane_output_set 1\r").stderr).toContain("end lines with LF");
});

test("a missing file is named", () => {
  expect(decode("", ["absent.log"])).toMatchObject({ status: 1, stderr: expect.stringContaining("absent.log") });
});

test("an output larger than the JavaScript heap passes through", () => {
  const row = JSON.stringify({ text: "語".repeat(30) });
  const { stdout } = decode(`airplane_output_append:rows ${row}\n`.repeat(1e6), [], ["--max-old-space-size=48"]);
  expect(stdout === `{"rows":[${Array(1e6).fill(row)}]}\n`).toBe(true);
});

test.for([
  ["UTF-8", Buffer.from(log)],
  ["UTF-8 with a mark", Buffer.from(`\ufeff${log}`)],
  ["UTF-16LE", Buffer.from(log, "utf16le")],
  ["UTF-16BE", Buffer.from(log, "utf16le").swap16()],
  ["UTF-16BE with a mark", Buffer.from(`\ufeff${log}`, "utf16le").swap16()],
])("%s reads alike, a byte at a time", async ([, bytes]) => {
  const parts = [];
  for await (const part of asUtf8(Array.from(bytes, (byte) => Buffer.of(byte)))) parts.push(part);
  expect(Buffer.concat(parts).toString()).toBe(log);
});
