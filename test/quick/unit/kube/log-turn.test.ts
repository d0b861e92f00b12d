import { expect, test } from "vitest";
import { TurnLines } from "../../../../operator/pod/log/turn.ts";

function read(turn, ...texts) {
  const lines = new TurnLines(turn);
  const own = texts.flatMap(
    (text) => lines.take({ timestamp: "", text: Buffer.from(text), length: text.length }) ?? [],
  );
  expect(own.map(({ length }) => length)).toEqual(own.map(({ text }) => text.length));
  return [own.map(({ text }) => String(text)), lines.sawEarlier, lines.isOver];
}

const CLOSING = "airstrip_closed {}";

test.for([
  [
    "the middle turn",
    ["[1] a", `[1] ${CLOSING}`, "[2] b", "[2] ", `[2] ${CLOSING}`, "[3] c"],
    ["b", "", CLOSING],
    true,
    true,
  ],
  ["a turn under way", ["[1] a", "[2] [3] b"], ["[3] b"], true, false],
  ["lines with no tag", ["[1] a", "x", `[1] ${CLOSING}`, "y", `[2] ${CLOSING}`, "z"], ["y", CLOSING], true, true],
  ["a log that rotated within the turn", ["x", "[2] b"], ["b"], false, false],
  ["a log that rotated after it", ["x", "[3] c", "y"], [], false, true],
  ["a number that begins alike", ["[22] a"], [], false, true],
])("a run gets its own lines of a reused pod's log: %s", ([, log, ...expected]) => {
  expect(read(2, ...log)).toEqual(expected);
});
