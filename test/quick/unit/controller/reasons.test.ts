import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { FAILURE_REASONS, OTHER_REASONS, RUNBOOK_REASONS, WAITING_REASONS } from "../../../../operator/api/reasons.ts";
import { Metrics } from "../../../../operator/runs/metrics.ts";

const page = readFileSync(new URL("../../../../docs/operations.md", import.meta.url), "utf8");
const rows = (pattern) => [...page.matchAll(pattern)].map(([, name]) => name).sort();

test("the operations page has every reason, and no other", () => {
  expect(rows(/^\| `([A-Z]\w+)` /gm)).toEqual(
    [...WAITING_REASONS, ...OTHER_REASONS, ...FAILURE_REASONS, ...RUNBOOK_REASONS].sort(),
  );
});

test("the operations page has every metric, and no other", () => {
  const names = new Metrics(() => 0).registry.getMetricsAsArray().map(({ name }) => name);
  expect(rows(/^\| `(airstrip_\w+)` /gm)).toEqual(names.filter((name) => name.startsWith("airstrip_")).sort());
});
