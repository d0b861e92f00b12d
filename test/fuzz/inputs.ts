import fc from "fast-check";
import { attempt, type Parser, type Shape } from "./parsers.ts";

function textOf({ pieces }: Parser, minLength: number, maxLength: number): fc.Arbitrary<string> {
  return fc.array(fc.constantFrom(...pieces), { minLength, maxLength, size: "max" }).map((parts) => parts.join(""));
}

export function shapesOf(parser: Parser, seed: number, count: number): Shape[] {
  const shape = fc.tuple(textOf(parser, 0, 3), textOf(parser, 1, 3), textOf(parser, 0, 2), textOf(parser, 0, 1));
  return [...parser.shapes, ...fc.sample(shape, { seed, numRuns: count, unbiased: true })];
}

export function stretch([before, repeated, middle, thenRepeated]: Shape, length: number): string {
  const times = Math.ceil(length / (repeated.length + thenRepeated.length));
  // Through bytes, so that the text is flat and the parser is not charged for joining it.
  return Buffer.from(before + repeated.repeat(times) + middle + thenRepeated.repeat(times), "utf16le").toString(
    "utf16le",
  );
}

/** Throws, with the shortest text that it can find, if one crashes the parser or gives a wrong result. */
export function tryShortTexts(parser: Parser, seed: number, count: number): void {
  const check = (text: string): void => {
    const result = attempt(parser, text);
    parser.judge?.(text, result);
  };
  fc.assert(fc.property(fc.oneof(textOf(parser, 0, 4), textOf(parser, 0, 30)), check), { seed, numRuns: count });
}
