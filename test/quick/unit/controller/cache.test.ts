import fc from "fast-check";
import { describe, expect, test } from "vitest";
import * as z from "zod";
import { DEFAULT_SETTINGS } from "../../../../operator/api/settings.ts";
import { differingParts, fingerprintOf, readsRunner } from "../../../../operator/runs/cache/key.ts";
import { Sources } from "../../../../operator/runs/cache/sources.ts";
import { Keys } from "../../../../operator/kube/keys.ts";
import { Cache } from "../../../../operator/kube/cache.ts";

const keys = new Keys(Buffer.alloc(32, 1));
const reading = (template) => ({ docker: { image: "busybox", envVars: { A: template } } });

describe("a cache key", () => {
  const print = ({ runner = "ada", template = "x", secret = "one", settings = {}, signer = keys } = {}) =>
    fingerprintOf(
      signer,
      {
        run: { metadata: { namespace: "a" }, spec: { runner } },
        task: { slug: "t", version: "1", spec: reading(template) },
        settings: { ...DEFAULT_SETTINGS, ...settings },
      },
      { normalised: new Map([["password", secret]]), configs: new Map(), resources: new Map() },
      "busybox",
    );
  const changed = (one, other) => differingParts(print(one).facets, print(other).facets);

  test("has the runner in it only if a template reads it", () => {
    expect(print({ runner: "bob" })).toEqual(print());
    const template = "{{run.runner.email}}";
    expect(changed({ template }, { template, runner: "bob" })).toEqual(["runner"]);
  });

  test("changes with a secret value and with the store, and cannot be made without the key", () => {
    expect(changed({}, { secret: "two" })).toEqual(["params"]);
    expect(changed({}, { settings: { s3: { ...DEFAULT_SETTINGS.s3, bucket: "b" } } })).toEqual(["settings"]);
    expect(changed({}, { signer: new Keys(Buffer.alloc(32, 2)) })).toHaveLength(8);
    expect(print({ secret: "two" }).key).not.toBe(print().key);
  });

  test.for([
    "run.runner.id",
    "run['runner']",
    "JSON.stringify({...run})",
    "globalThis.run",
    "`${run?.runner}`",
    "r\\u0075n.runner",
  ])("%s may read the runner", (code) => expect(readsRunner(reading(`{{ ${code} }}`))).toBe(true));

  test.for(["{{run.id}}", "{{ run.url }}", "{{params.run}}", "{{params.dry_run}}", "run.runner"])(
    "%s does not",
    (template) => expect(readsRunner(reading(template))).toBe(false),
  );
});

test("the index finds what a scan would, through any creations, edits and deletions", () => {
  const fields = fc.record({
    name: fc.nat(12).map(String),
    key: fc.constantFrom("a", "b"),
    second: fc.nat(6),
    outcome: fc.constantFrom("good", "good", "good", "failed", "incomplete", "hit", "deleted"),
  });
  const runOf = ({ name, key, second, outcome }) => ({
    metadata: { namespace: "n", name, uid: name },
    spec: {},
    status: {
      phase: outcome === "failed" ? "Failed" : "Succeeded",
      finishedAt: new Date(second * 1000).toISOString(),
      attempts: outcome === "hit" ? undefined : [{}],
      conditions: [{ type: "OutputComplete", status: outcome === "incomplete" ? "Unknown" : "True" }],
      task: { slug: "t" },
      cache: { key, facets: key },
    },
  });
  const property = fc.property(fc.array(fields, { maxLength: 60 }), fc.nat(7), (changes, maxAge) => {
    const runs = new Cache();
    const sources = new Sources(runs);
    for (const change of changes) {
      if (change.outcome === "deleted") runs.remove(`n/${change.name}`);
      else runs.set(runOf(change));
    }
    const latest = [...new Map(changes.map((change) => [change.name, change])).values()];
    const usable = latest.filter(
      ({ name, key, outcome, second }) => name !== "0" && key === "a" && outcome === "good" && 6 - second <= maxAge,
    );
    const newest = usable.filter(({ second }) => usable.every((other) => other.second <= second));
    const found = sources.find({ key: "a", maxAge, allows: (run) => run.metadata.name !== "0" }, 6000);
    expect(newest.length > 0 ? newest.map(({ name }) => name) : [undefined]).toContain(found?.metadata.name);
  });
  fc.assert(property, { seed: 6, numRuns: 500 });
});

test("what is signed verifies for its purpose alone, and not with any character changed", () => {
  const signed = keys.sign("file", { id: "é" });
  expect(keys.verify("file", signed, z.object({ id: z.string() }))).toEqual({ id: "é" });
  expect(keys.verify("run", signed, z.unknown())).toBeUndefined();
  for (let at = 0; at <= signed.length; at++) {
    for (const char of ["A", "B", ".", "é", ""]) {
      const altered = signed.slice(0, at) + char + signed.slice(at + 1);
      if (altered !== signed) expect(keys.verify("file", altered, z.unknown())).toBeUndefined();
    }
  }
});
