// The quick part of `npm run fuzz`, which also measures how time and memory grow.
import { describe, expect, test } from "vitest";
import { shapesOf, stretch, tryShortTexts } from "../../fuzz/inputs.ts";
import { attempt, PARSERS } from "../../fuzz/parsers.ts";

describe.for(Object.entries(PARSERS))("%s", ([, parser]) => {
  test("gives the right result or its own refusal, for any short text", () => {
    expect(() => tryShortTexts(parser, 1, 2000)).not.toThrow();
  });

  test("does not crash on long and deep texts", () => {
    for (const shape of shapesOf(parser, 1, 30))
      expect(() => attempt(parser, stretch(shape, 40_000)), JSON.stringify(shape)).not.toThrow();
  });
});
