import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { kindConfig } from "../../../harness/cluster/kind.ts";
import { checkout } from "../../../harness/paths.ts";
import { attempt } from "../../../harness/process.ts";
import { emptySummary, mergeSummaries, printSummary } from "../../../harness/summary.ts";
import { folder } from "../../../fixtures/folder.ts";

const root = folder({
  "a.test.ts": `import { beforeAll, describe, expect, test, vi } from "vitest";
    import { Unsupported } from "${checkout}/test/harness/unsupported.ts";
    const lack = () => { throw new Unsupported("It needs root."); };
    test("good", () => expect(1).toBe(1));
    test("bad", () => expect(1).toBe(2));
    test("alone", lack);
    describe("group", () => (beforeAll(lack), test("one", lack), test("two", lack)));`,
});
symlinkSync(join(checkout, "node_modules"), join(root, "node_modules"));

test.for([
  [
    undefined,
    /SKIPPED .*group: It needs root.*alone: It needs root.*FAILED .*bad.*to be 2.*\n1 passed, 1 failed, 3 skipped\n$/s,
  ],
  ["true", /^(?!.*SKIPPED).*FAILED .*group.*bad.*alone.*\n1 passed, 3 failed, 2 skipped\n$/s],
])("with CI=%s, the summary names what failed and what this machine cannot run", async ([CI, expected]) => {
  const vitest = [join(checkout, "node_modules/vitest/vitest.mjs"), "run"];
  const reporter = `--reporter=${checkout}/test/harness/summary-reporter.ts`;
  const env = { CI, AIRSTRIP_SUMMARY: undefined };
  expect((await attempt(process.execPath, [...vitest, reporter], { cwd: root, env })).stdout).toMatch(expected);
});

test("the summary begins with the ten slowest files of all projects", ({ onTestFinished }) => {
  const log = vi.spyOn(console, "log").mockReturnValue();
  onTestFinished(() => log.mockRestore());
  const project = (...times) => ({
    ...emptySummary(),
    seconds: Object.fromEntries(times.map((one) => [`f${one}`, one])),
  });
  printSummary(mergeSummaries([project(3, 11, 1, 7, 5, 9), project(2, 12, 4, 6, 8, 10)]));
  expect(log.mock.calls.slice(1, -1).map(([line]) => line.trim())).toEqual(
    [12, 11, 10, 9, 8, 7, 6, 5, 4, 3].map((time) => `${time}.0 s  f${time}`),
  );
});

test.for([
  ["kind v0.30.0 go1.24.6 linux/amd64", undefined, false],
  ["kind v0.31.0 go1.25.5 linux/amd64", undefined, true],
  ["kind v0.31.0 go1.25.5 linux/amd64", "kindest/node:v1.30.13", false],
])("%s with the image %s gets the setting that only Kubernetes 1.35 takes: %s", ([version, image, isSet]) => {
  expect(JSON.stringify(kindConfig(version, image)).includes("crashLoopBackOff")).toBe(isSet);
});
