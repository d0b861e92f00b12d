import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import fc from "fast-check";
import { expect, test } from "vitest";
import { inParts, sliced } from "../../../../operator/store/parts.ts";

const pieces = fc.array(fc.uint8Array({ maxLength: 20 }).map((bytes) => Buffer.from(bytes)));

test("parts are full but for the last, which is empty only if the data is", async () => {
  const property = fc.asyncProperty(pieces, fc.integer({ min: 1, max: 16 }), async (data, size) => {
    const parts = [];
    for await (const { part, last } of inParts(Readable.from(data), size))
      parts.push({ part: Buffer.from(part), last });
    const whole = Buffer.concat(data);
    expect(Buffer.concat(parts.map(({ part }) => part))).toEqual(whole);
    expect(parts).toHaveLength(Math.max(1, Math.ceil(whole.length / size)));
    expect(parts.findIndex(({ last }) => last)).toBe(parts.length - 1);
  });
  await fc.assert(property, { seed: 6 });
});

test("a range is the same however the data is cut", async () => {
  const property = fc.asyncProperty(pieces, fc.nat(40), fc.nat(40), async (data, start, more) => {
    const range = await buffer(sliced(Readable.from(data), { start, end: start + more }));
    expect(range).toEqual(Buffer.concat(data).subarray(start, start + more + 1));
  });
  await fc.assert(property, { seed: 6 });
});
