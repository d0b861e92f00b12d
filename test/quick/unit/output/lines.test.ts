import { expect, test } from "vitest";
import { LineSplitter } from "../../../../operator/output/lines.ts";

test.for([1, 2, 3, 100])("lines split on LF alone and keep only their head, in reads of %i", (size) => {
  const seen = [];
  const lines = new LineSplitter(4, (line, length) => seen.push([line.toString(), length]));
  const log = Buffer.from("a\rb\n\n1234\n123456789\nlast");
  for (let at = 0; at < log.length; at += size) lines.write(log.subarray(at, at + size));
  lines.end();
  lines.end();
  expect(seen).toEqual([
    ["a\rb", 3],
    ["", 0],
    ["1234", 4],
    ["1234", 9],
    ["last", 4],
  ]);
});
