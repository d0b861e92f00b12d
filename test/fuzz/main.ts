// usage: npm run fuzz [-- --seed N --shapes N]
// Looks for crashes, and for texts on which a parser's time or memory grows faster than the text.
import { parseArgs } from "node:util";
import { messageOf } from "../../operator/api/errors.ts";
import { shapesOf, stretch, tryShortTexts } from "./inputs.ts";
import { attempt, type Parser, PARSERS, type Shape } from "./parsers.ts";

const LENGTH = 8000;
const STRETCH = 8;
/** Linear is 8 and square is 64. Garbage collection and caches account for some of what lies between. */
const MOST_GROWTH = 28;
/** Below this, the ratio is noise. */
const NOTABLE_MS = 10;
const MOST_BYTES_A_CHARACTER = 600;

const { values } = parseArgs({
  options: { seed: { type: "string", default: "1" }, shapes: { type: "string", default: "500" } },
});
const [seed, shapes] = [Number(values.seed), Number(values.shapes)];

function timeOf(parser: Parser, text: string): number {
  const began = performance.now();
  attempt(parser, text);
  return performance.now() - began;
}

function growthOf(parser: Parser, shape: Shape): number {
  const [short, long] = [stretch(shape, LENGTH), stretch(shape, STRETCH * LENGTH)];
  let [shortMs, longMs] = [timeOf(parser, short), timeOf(parser, long)];
  const growth = (): number => (longMs < NOTABLE_MS ? 0 : longMs / shortMs);
  // Only the long text may have met the garbage collector or another process, so a bad ratio is tried again.
  for (let tries = 0; tries < 5 && growth() > MOST_GROWTH; tries++) {
    gc?.();
    [shortMs, longMs] = [Math.min(shortMs, timeOf(parser, short)), Math.min(longMs, timeOf(parser, long))];
  }
  return growth();
}

/** What the result holds, for each character of the text. */
function memoryOf(parser: Parser, shape: Shape): number {
  const used = (): number => (gc?.(), process.memoryUsage().heapUsed + process.memoryUsage().arrayBuffers);
  const text = stretch(shape, STRETCH * LENGTH);
  const before = used();
  const kept = [attempt(parser, text)];
  return (used() - before) / text.length / kept.length;
}

for (const [name, parser] of Object.entries(PARSERS)) {
  const worst = { growth: 0, memory: 0 };
  const fail = (problem: string): void => ((process.exitCode = 1), console.log(`${name}: ${problem}`));
  try {
    tryShortTexts(parser, seed, 100 * shapes);
  } catch (error) {
    fail(messageOf(error));
  }
  for (const [place, shape] of shapesOf(parser, seed, shapes).entries()) {
    try {
      // Collecting garbage is slow, so only some are weighed.
      const [growth, memory] = [
        growthOf(parser, shape),
        place < parser.shapes.length || place % 20 === 0 ? memoryOf(parser, shape) : 0,
      ];
      [worst.growth, worst.memory] = [Math.max(worst.growth, growth), Math.max(worst.memory, memory)];
      if (growth > MOST_GROWTH) throw new Error(`${STRETCH} times the text takes ${growth.toFixed(0)} times as long`);
      if (memory > MOST_BYTES_A_CHARACTER) throw new Error(`it holds ${memory.toFixed(0)} bytes for each character`);
    } catch (error) {
      fail(`${JSON.stringify(shape)}: ${messageOf(error)}`);
    }
  }
  console.log(
    `${name}: time grows at most ${worst.growth.toFixed(1)} times; at most ${worst.memory.toFixed(0)} bytes a character`,
  );
}
