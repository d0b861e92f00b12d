import fc from "fast-check";
import { expect, test } from "vitest";
import { Unseen } from "../../../../operator/cli/run/unseen.ts";

const at = (second) => new Date(second * 1000).toISOString();
const line = (second, text = String(second)) => ({ time: at(second), kind: "text", text });
const notice = (second, text) => ({ time: at(second), kind: "notice", text });
const lines = (...seconds) => seconds.map((second) => line(second));

function shown(...passes) {
  const unseen = new Unseen();
  return passes.flatMap((pass) => {
    unseen.restart();
    return pass.filter((entry) => unseen.take(entry)).map(({ text }) => text);
  });
}

test("each line is shown once wherever the passes are cut, though times repeat and are out of order", () => {
  const property = fc.property(fc.array(fc.nat(6), { maxLength: 20 }), fc.array(fc.nat(20)), (seconds, cuts) => {
    const log = seconds.map((second, index) => line(second, `line ${index}`));
    expect(shown(...cuts.map((cut) => log.slice(0, cut)), log)).toEqual(log.map(({ text }) => text));
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test.for([
  ["has rotated", [lines(1, 2, 3, 4), lines(4, 5, 6)], "1 2 3 4 5 6"],
  ["has rotated past our place", [lines(1, 2, 3), lines(5, 6)], "1 2 3 5 6"],
  ["was stored without lines that we have", [lines(1, 2, 3), [line(1), notice(2, "gap"), ...lines(3, 4)]], "1 2 3 4"],
  ["was stored without lines that we lack", [lines(1, 2), [line(1), notice(3, "gap"), line(4)]], "1 2 gap 4"],
  ["left lines out for a slow reader", [[line(1), notice(9, "slow"), line(4)], lines(1, 2, 3, 4, 5)], "1 slow 4 5"],
  ["was cut after a notice", [[notice(1, "attempt")], [notice(1, "attempt"), line(2)]], "attempt 2"],
])("no new line is hidden when the log %s", ([, passes, expected]) => {
  expect(shown(...passes).join(" ")).toBe(expected);
});
