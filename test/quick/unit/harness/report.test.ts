import { expect, test } from "vitest";
import { quantile, report } from "../../../bench/report.ts";

test("quantiles interpolate between samples, in numeric order", () => {
  expect(quantile([100, 9, 20], 0.5)).toBe(20);
  expect(quantile([40, 10, 20, 30], 0.5)).toBe(25);
  expect(quantile([0, 100], 0.95)).toBe(95);
});

test("a report gives ratios to the first contender, and says which targets were missed", () => {
  const samples = new Map(Object.entries({ pod: [100], quick: [110], slow: [300] }));
  const rows = report(samples, { quick: 1.15, slow: 2 }).split("\n");
  expect(rows[3]).toMatch(/quick .* 1\.10 .* met/);
  expect(rows[4]).toMatch(/slow .* 3\.00 .* MISSED/);
});
