import fc from "fast-check";
import { expect, test } from "vitest";
import { ListSplitter } from "../../../../operator/kube/list-splitter.ts";

function split(text, size, unwanted?) {
  const items = [];
  const splitter = new ListSplitter((item) => items.push(JSON.parse(item)), unwanted);
  const bytes = Buffer.from(text);
  for (let at = 0; at < bytes.length; at += size) splitter.write(bytes.subarray(at, at + size));
  return { items, envelope: JSON.parse(splitter.end()) };
}

const awkward = fc.string({ unit: fc.constantFrom(...'"\\[]{},:é😀', "output", ',"output":') });
const { value } = fc.letrec((tie) => ({
  value: fc.oneof({ maxDepth: 4 }, awkward, fc.nat(), fc.array(tie("value")), fc.dictionary(awkward, tie("value"))),
}));
const item = fc.dictionary(awkward, value, { maxKeys: 4 });

test("a list gives the same items and envelope wherever its bytes are cut", () => {
  const check = (items, token, size, indent) => {
    const text = JSON.stringify({ kind: token, items, metadata: { continue: token } }, null, indent);
    const envelope = { kind: token, items: [], metadata: { continue: token } };
    expect(split(text, size)).toEqual({ items: JSON.parse(text).items, envelope });
  };
  const sizes = fc.integer({ min: 1, max: 200 });
  fc.assert(fc.property(fc.array(item, { maxLength: 4 }), awkward, sizes, fc.constantFrom(0, 1), check), { seed: 1 });
});

test("an empty list of metadata has no items", () => {
  expect(split('{"metadata":{},"items":null}', 5)).toEqual({ items: [], envelope: { metadata: {}, items: null } });
});

test("the unwanted member is emptied, and nothing else that has its name", () => {
  const spec = { params: { output: [1] }, 'a,"output': [2], text: ',"output":[' };
  const text = JSON.stringify({
    items: [
      { output: [3], spec, status: { attempts: [{ output: [4] }], output: [{ a: "]" }], phase: "Running" } },
      { status: { output: { a: [5] } } },
      { status: { output: "text" } },
    ],
  });
  const withOutputs = (first, second) => [
    { output: [3], spec, status: { attempts: [{ output: [4] }], output: first, phase: "Running" } },
    { status: { output: second } },
    { status: { output: "text" } },
  ];
  expect(split(text, text.length, "output").items).toEqual(withOutputs([], {}));
  for (let size = 1; size < text.length; size++) {
    expect(split(text, size, "output").items).toEqual(
      withOutputs(expect.toBeOneOf([[], [{ a: "]" }]]), expect.toBeOneOf([{}, { a: [5] }])),
    );
  }
});

test("a list that is cut short does not parse", () => {
  const text = JSON.stringify({ metadata: { resourceVersion: "1" }, items: [{ a: 1 }, { a: 2 }] });
  for (let length = 0; length < text.length; length++) expect(() => split(text.slice(0, length), 7)).toThrow();
});
