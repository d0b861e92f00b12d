import { expect, test } from "vitest";
import { expiryOf } from "../../../../operator/runs/retire/retention.ts";

test.for([
  ["from a manifest never expires", {}, {}, Infinity],
  ["that we made has the default TTL", { "airstrip.dev/origin": "web" }, {}, 100_000],
  ["with its own TTL has that", { "airstrip.dev/origin": "web" }, { ttlSecondsAfterFinished: 0 }, 0],
])("a run %s", ([, labels, spec, expiry]) => {
  const run = { metadata: { labels }, spec, status: { phase: "Failed", finishedAt: new Date(0).toISOString() } };
  expect(expiryOf(run, { ttlSeconds: 100 })).toBe(expiry);
});
