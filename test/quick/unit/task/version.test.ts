import { expect, test } from "vitest";
import { versionOf } from "../../../../operator/task/version.ts";

const withPool = (warm) => versionOf("task", { shell: { source: "true" }, warm });

test("a pool's size is no part of the version, and nor is the default of one run a pod", () => {
  expect(withPool({ size: 4, runsPerPod: 1 })).toEqual(withPool({ size: 1 }));
  expect(withPool({ size: 1 }).spec.warm).toEqual({ size: 1 });
  expect(withPool({ size: 0, runsPerPod: 5 })).toEqual(withPool(undefined));
});

test("the version says how many runs a pod may serve", () => {
  expect(withPool({ size: 4, runsPerPod: 5 }).spec.warm).toEqual({ size: 1, runsPerPod: 5 });
});
