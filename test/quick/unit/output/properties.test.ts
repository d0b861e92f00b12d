import fc from "fast-check";
import { expect, test } from "vitest";
import { parseExact, stringifyExact } from "../../../../operator/json/exact.ts";
import { compact, JsonFault } from "../../../../operator/output/compact.ts";
import { bytesOf } from "../../../../operator/output/leaf.ts";
import { chunk, decode, decodeReads } from "../../../fixtures/decode.ts";

const blank = fc.constantFrom("", "", " ", "\t ");
const unit = fc.oneof(fc.integer({ min: 0, max: 0xffff }), fc.nat(0x90), fc.integer({ min: 0xdbfe, max: 0xdc01 }));
const string = fc
  .array(
    fc.oneof(
      fc.constantFrom("a", ",", ":", "]", "}", "é", "😀", "\u2028", '\\"', "\\\\", "\\/", "\\n"),
      unit.map((code) => `\\u${code.toString(16).toUpperCase().padStart(4, "0")}`),
    ),
    { maxLength: 5 },
  )
  .map((parts) => `"${parts.join("")}"`);
const key = fc.oneof(fc.constantFrom('"a"', '"b"', '"\\u0061"', '"1"', '"__proto__"'), string);
const { json } = fc.letrec((tie) => ({
  json: fc
    .tuple(blank, fc.oneof({ maxDepth: 3 }, tie("scalar"), tie("array"), tie("object")), blank)
    .map((parts) => parts.join("")),
  scalar: fc.oneof(string, fc.constantFrom("null", "true", "false", "-0", "1.10", "2E+3", "1e-7", "9".repeat(30))),
  array: fc.array(tie("json"), { maxLength: 3 }).map((items) => `[${items}]`),
  object: fc
    .array(fc.tuple(key, tie("json")), { maxLength: 3 })
    .map((members) => `{${members.map((m) => m.join(":"))}}`),
}));

// Long enough to stay open, and to span several blocks.
const long = fc.constantFrom(
  JSON.stringify(Array.from({ length: 400 }, (_, index) => (index % 2 ? { a: index } : [index]))),
  JSON.stringify(Array.from({ length: 255 }, () => null)),
  JSON.stringify({ a: "é".repeat(3000), ...Object.fromEntries(Array.from({ length: 40 }, (_, i) => [`k${i}`, []])) }),
);
const step = fc.constantFrom("a", "a", "b", "1", "é", 0, 1, 127, 128, 255, 256, 399);
const edit = fc.record({
  append: fc.boolean(),
  path: fc.array(step, { maxLength: 3 }),
  value: fc.oneof(json, long),
});
const print = ({ append, path, value }) =>
  `airplane_output_${append ? "append" : "set"}:${path.map((s) => `[${JSON.stringify(s)}]`).join("")} ${value}`;

/** The protocol's rules, on a plain tree. */
function apply(node, [next, ...rest], append, value) {
  if (next === undefined) {
    if (!append) return value;
    if (node === null || Array.isArray(node)) return [...(node ?? []), value];
  } else if (typeof next === "string") {
    if (node === null || node instanceof Map) {
      return new Map(node ?? []).set(next, apply(node?.get(next) ?? null, rest, append, value));
    }
  } else if (Array.isArray(node) && next < node.length) {
    return node.with(next, apply(node[next], rest, append, value));
  }
  throw new Error("refused");
}

test("the one-pass scanner agrees with the exact parser, on valid and damaged text", () => {
  const damage = fc.tuple(fc.nat(), fc.constantFrom(...'"\\,:[]{}0-.eu \u0001', "", ""), fc.nat(1));
  fc.assert(
    fc.property(json, damage, (valid, [at, char, cut]) => {
      const damaged = [...valid].toSpliced(at % valid.length, cut, char).join("");
      for (const text of [valid, damaged]) {
        const result = compact(Buffer.from(text), 0, 256);
        if (!(result instanceof JsonFault)) expect(bytesOf(result).toString()).toBe(stringifyExact(parseExact(text)));
        else if (result.kind !== "range") expect(() => parseExact(text)).toThrow();
      }
    }),
    { seed: 1, numRuns: 5000 },
  );
});

test("a repeated key is found in a wide object", () => {
  const members = Array.from({ length: 100 }, (_, index) => `"k${index}":0`);
  expect(decode([`airplane_output_set {${members},"k7":1}`]).text).toBe(`{${members.with(7, '"k7":1')}}`);
});

test("any series of edits gives what the rules give on a plain tree", () => {
  fc.assert(
    fc.property(fc.array(edit, { maxLength: 60, size: "max" }), (edits) => {
      let tree = null;
      const dropped = [];
      edits.forEach(({ append, path, value }, index) => {
        try {
          tree = apply(tree, path, append, parseExact(value));
        } catch {
          dropped.push(index + 1);
        }
      });
      const { text, bytes, warnings } = decode(edits.map(print));
      expect(text).toBe(stringifyExact(tree));
      expect(bytes).toBe(Buffer.byteLength(text));
      expect(warnings.map(({ line }) => line)).toEqual(dropped);
    }),
    { seed: 2, numRuns: 500 },
  );
});

test("items can be edited in any order while an array grows", () => {
  const rows = [];
  const lines = fc.sample(fc.nat(), { seed: 3, numRuns: 2000 }).flatMap((random, id) => {
    rows.push({ id, seen: [] });
    rows[random % rows.length].seen.push(id);
    return [
      `airplane_output_append {"id":${id},"seen":[]}`,
      `airplane_output_append:[${random % rows.length}].seen ${id}`,
    ];
  });
  expect(decode(lines).text).toBe(JSON.stringify(rows));
});

test("any interleaving of chunks and any split of the bytes gives the same output", () => {
  const commands = fc.array(fc.tuple(edit.map(print), fc.integer({ min: 5, max: 900 })), { maxLength: 8 });
  fc.assert(
    fc.property(commands, fc.infiniteStream(fc.nat()), (pairs, random) => {
      const pick = (count) => random.next().value % count;
      const queues = pairs.map(([command, size], key) => chunk(key, command, size));
      const ends = queues.map((queue) => queue.pop());
      const lines = [];
      while (ends.length > 0) {
        // Commands apply in the order of their end lines, so only that order is kept.
        const index = pick(ends.length);
        if (queues[index].length > 0) lines.push(queues[index].shift());
        else if (queues[0].length > 0) lines.push(queues[0].shift(), "some text");
        else lines.push(ends.shift(), ...queues.shift());
      }
      const log = Buffer.from(lines.join(pick(2) ? "\n" : "\r\n"));
      const reads = [];
      for (let at = 0; at < log.length;) reads.push(log.subarray(at, (at += 1 + pick(40))));
      const [actual, expected] = [decodeReads(reads), decode(pairs.map(([command]) => command))];
      expect(actual.text).toBe(expected.text);
      expect(actual.warnings.length).toBe(expected.warnings.length);
    }),
    { seed: 4, numRuns: 300 },
  );
});
