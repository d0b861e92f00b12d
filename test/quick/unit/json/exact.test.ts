import fc from "fast-check";
import { expect, test } from "vitest";
import {
  canonicalJson,
  ExactNumber,
  fromNative,
  JsonError,
  parseExact,
  stringifyExact,
  toNative,
} from "../../../../operator/json/exact.ts";

const exact = (text) => stringifyExact(parseExact(text));

test("digits and key order survive, and strings keep their value", () => {
  expect(exact(' { "b" : 1.10, "2": 12345678901234567890, "1": [-0, 1E+2], "__proto__": "\\u00e9\\/" } ')).toBe(
    '{"b":1.10,"2":12345678901234567890,"1":[-0,1E+2],"__proto__":"é/"}',
  );
});

test("a repeated key keeps its first place and its last value", () => {
  expect(exact('{"a":1,"b":2,"a":3}')).toBe('{"a":3,"b":2}');
});

test("an error says what was expected and where", () => {
  expect(() => parseExact("{id: 1}")).toThrow("expected a key in double quotes at character 2");
  expect(() => parseExact("[1,")).toThrow("expected a value where the text ends");
  expect(() => new ExactNumber("1,2")).toThrow(JsonError);
});

test("nesting is limited", () => {
  const nested = (depth) => "[".repeat(depth) + "]".repeat(depth);
  expect(exact(nested(256))).toBe(nested(256));
  expect(() => parseExact(nested(257))).toThrow("more than 256 levels");
  expect(() => fromNative(JSON.parse(nested(257)))).toThrow("more than 256 levels");
});

test("it accepts and refuses what JSON.parse does", () => {
  const damaged = fc
    .tuple(fc.json(), fc.nat(), fc.constantFrom(...'"\\,:[]{}0-.e \n\u0001', ""), fc.nat(1))
    .map(([text, at, char, cut]) => text.slice(0, at % text.length) + char + text.slice((at % text.length) + cut));
  fc.assert(
    fc.property(damaged, (text) => {
      let expected;
      try {
        expected = JSON.parse(text);
      } catch {
        expect(() => parseExact(text)).toThrow(JsonError);
        return;
      }
      expect(toNative(parseExact(text))).toEqual(expected);
    }),
    { seed: 1, numRuns: 5000 },
  );
});

test("native values convert as JSON.stringify would, bigints too", () => {
  expect(stringifyExact(fromNative({ a: undefined, b: [undefined, 2n ** 64n], c: new Date(0) }))).toBe(
    '{"b":[null,18446744073709551616],"c":"1970-01-01T00:00:00.000Z"}',
  );
  expect(() => fromNative(NaN)).toThrow("NaN has no JSON form");
});

test("the canonical form sorts keys, whether the value is exact or native", () => {
  expect(canonicalJson({ b: parseExact('{"z":1.0,"y":2}'), a: 1 })).toBe('{"a":1,"b":{"y":2,"z":1.0}}');
});
