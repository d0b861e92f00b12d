import { expect, test } from "vitest";
import { formatGrid } from "../../../../operator/cli/grid.ts";

const FAMILY = "👨‍👩‍👧";

test("columns line up whatever a character's width, and a cut leaves each character whole", () => {
  const rows = [
    ["日本", "1"],
    [FAMILY, "2"],
    ["e\u0301", "3"],
    [FAMILY.repeat(9), "4"],
  ];
  const { text, cut } = formatGrid({ isTTY: false }, ["a", "b"], rows.slice(0, 3));
  expect([text, cut]).toEqual([`a      b\n日本   1\n${FAMILY}     2\ne\u0301      3\n`, false]);
  expect(formatGrid({ isTTY: true, columns: 12 }, ["a", "b"], rows).text).toContain(`\n${FAMILY.repeat(3)}…    4\n`);
});

test("a very long cell is cut to the terminal", () => {
  const { text } = formatGrid({ isTTY: true, columns: 10 }, ["a"], [["é".repeat(200_000)]]);
  expect(text.split("\n")[1]).toBe(`${"é".repeat(9)}…`);
});
