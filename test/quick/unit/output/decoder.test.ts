import { expect, test } from "vitest";
import { OutputDecoder } from "../../../../operator/output/decoder.ts";
import { chunk, decode, decodeReads } from "../../../fixtures/decode.ts";

const MiB = 2 ** 20;
const setOfSize = (bytes) => `airplane_output_set "${"x".repeat(bytes - 22)}"`;

test.for([
  [["airplane_output_set:a.b 1.50", 'airplane_output_append:["x y"] 2'], '{"a":{"b":1.50},"x y":[2]}'],
  [["airplane_output_set [1,{}]", "airplane_output_set:[1].k null\r"], '[1,{"k":null}]'],
  [['airplane_output_set:["\\xc3\\251\\u00e9"] 1', 'airplane_output_set:["éé"] 2'], '{"éé":2}'],
  [["airplane_output hi there", "airplane_output:'a b' 1"], '{"output":["hi there"],"a b":[1]}'],
  [["AIRPLANE_OUTPUT_SET 1", "airplane_outputs 1"], "null"],
])("%j gives %s", ([lines, text]) => {
  expect(decode(lines)).toEqual({ text, bytes: Buffer.byteLength(text), warnings: [] });
});

test.for([
  ["airplane_output_set hunter2", "not valid JSON at byte 21"],
  ['airplane_output_set ["hunter2",', "cut short"],
  ["airplane_output_set:hunter2- 1", "path is malformed"],
  ['airplane_output_set:["hunter2\\xff"] 1', "path is malformed"],
  [
    "airplane_output_set:a.hunter2 1",
    "step 2 of its path is a key, which needs an object, but the output has an array",
  ],
  ["airplane_output_set:a[1] 1", "past the end of an array of length 1"],
  ["airplane_output_set:hunter2.b[0] 1", "step 3 of its path is an index"],
  ['airplane_output_append "hunter2"', "appends to an object"],
  ["airplane_output_hunter2 1", "expected airplane_output_set or"],
  ["airplane_output_set 1e999", "too large"],
  ["airplane_chunk:hunter2 airplane_output_set 1", "no airplane_chunk_end"],
  [`airplane_output_set "hunter2${"x".repeat(16_384)}`, "send it in chunks"],
])("a dropped command changes nothing, and its warning quotes nothing: %#", ([line, reason]) => {
  const { text, warnings } = decode(["airplane_output_append:a 1", "text", line]);
  expect(text).toBe('{"a":[1]}');
  expect(warnings).toEqual([{ line: 3, message: expect.stringContaining(reason) }]);
  expect(warnings[0].message).not.toContain("hunter2");
});

test("a command of exactly 4 MiB passes, whole or chunked, and one byte more does not", () => {
  for (const print of [(command) => [command], (command) => chunk("k", command)]) {
    expect(decode(print(setOfSize(4 * MiB)))).toMatchObject({ bytes: 4 * MiB - 20, warnings: [] });
    const { text, warnings } = decode(["airplane_output_set 1", ...print(setOfSize(4 * MiB + 1))]);
    expect(text).toBe("1");
    expect(warnings[0].message).toMatch(/4,194,305 bytes.*limit of 4,194,304 bytes \(4 MiB\)/);
  }
});

test("a line far past the limit is reported with its real size", () => {
  const reads = [Buffer.from('airplane_output_set "'), ...Array(100).fill(Buffer.alloc(MiB, "x"))];
  expect(decodeReads(reads).warnings[0].message).toContain("104,857,621 bytes (100 MiB)");
});

test("a command that would pass the output's limit is dropped, and smaller ones still apply", () => {
  const lines = ["[1]", '"too long"', "23"].map((value) => `airplane_output_append ${value}`);
  const { text, warnings } = decode(lines, { maxOutputBytes: 8 });
  expect(text).toBe("[[1],23]");
  expect(warnings).toEqual([{ line: 2, message: expect.stringMatching(/16 bytes.*limit of 8 bytes.*S3/) }]);
});

test("nesting counts the path as well as the value", () => {
  const accepts = (line) => decode([line], { maxDepth: 3 }).warnings.length === 0;
  expect(
    ["_set [[[]]]", "_set:a.b.c 1", "_append:a []", " []"].map((end) => accepts(`airplane_output${end}`)),
  ).not.toContain(false);
  expect(
    ["_set [[[[]]]]", "_set:a.b.c.d 1", "_append:a.b.c 1", " [[]]"].map((end) => accepts(`airplane_output${end}`)),
  ).not.toContain(true);
  expect(decode([`airplane_output_set ${"[".repeat(MiB)}`]).warnings[0].message).toContain("256 levels");
});

test("a command that is not UTF-8 is dropped, but chunks may be cut inside a character", () => {
  const latin1 = (text) => decodeReads([Buffer.from(text, "latin1")]);
  expect(latin1('caf\xe9\nairplane_output_set "caf\xe9"').warnings).toEqual([
    { line: 2, message: expect.stringContaining("UTF-8") },
  ]);
  expect(latin1('airplane_chunk:k airplane_output_set "\xc3\nairplane_chunk:k \xa9"\nairplane_chunk_end:k').text).toBe(
    '"é"',
  );
});

test("abandoned chunks are each reported once, and do not block a later command", () => {
  const abandoned = Array.from({ length: 100_000 }, (_, key) => `airplane_chunk:${key} airplane_output_set 0`);
  const { text, warnings } = decode([...abandoned, ...chunk("k", "airplane_output_set 1", 4)]);
  expect(text).toBe("1");
  expect(warnings.map(({ line }) => line)).toEqual(abandoned.map((_, index) => index + 1));
});

test("when open chunks hold too much, the oldest are dropped", () => {
  const keys = Array.from({ length: 11 }, (_, key) => key);
  const { text, warnings } = decode([
    ...keys.map((key) => `airplane_chunk:${key} airplane_output_append ${key}${" ".repeat(3 * MiB)}`),
    ...keys.map((key) => `airplane_chunk_end:${key}`),
  ]);
  expect(text).toBe("[4,5,6,7,8,9,10]");
  expect(warnings.map(({ message }) => message)).toEqual(Array(4).fill(expect.stringContaining("open at once")));
});

test("it resumes from saved output and goes on counting lines", () => {
  const resume = { text: '{"2":[1.0],"1":0}', line: 40 };
  const { text, warnings } = decode(["airplane_output_append:2 2", "airplane_output_set"], { resume });
  expect(text).toBe('{"2":[1.0,2],"1":0}');
  expect(warnings[0].line).toBe(42);
  expect(() => decode([], { resume: { text: '{"a', line: 1 } })).toThrow("saved output is not valid JSON");
});

test("it tells protocol lines from text, and pieces are a snapshot", () => {
  const decoder = new OutputDecoder({ onWarning: () => {} });
  const feed = (line) => [decoder.line(Buffer.from(line)), decoder.revision, decoder.openChunks];
  expect(feed("airplane_output_append 1")).toEqual(["protocol", 1, 0]);
  expect(feed("airplane_output_append 2")).toEqual(["protocol", 2, 0]);
  const pieces = decoder.pieces();
  expect(feed("airplanes")).toEqual(["text", 2, 0]);
  expect(feed("airplane_output_set nope")).toEqual(["protocol", 2, 0]);
  expect(feed("airplane_chunk:k airplane_output_append 3")).toEqual(["protocol", 2, 1]);
  expect(feed("airplane_chunk_end:k")).toEqual(["protocol", 3, 0]);
  expect([...pieces].join("")).toBe("[1,2]");
});

test("pieces of a long text end between characters", () => {
  const text = JSON.stringify("😀é語".repeat(100_000));
  expect(decode([`airplane_output_set ${text}`]).text === text).toBe(true);
});
