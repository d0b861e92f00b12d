import { writeFileSync } from "node:fs";
import { relative } from "node:path";
import type { Reporter, SerializedError, TestModule } from "vitest/node";
import { checkout } from "./paths.ts";
import { emptySummary, printSummary, type Summary } from "./summary.ts";

const ERROR_CHARACTERS = 1500;

function describe(what: string, errors: readonly SerializedError[] = []): string {
  const texts = errors.map(({ message, diff, stacks }) => {
    const place = stacks?.find(({ file }) => file.endsWith(".test.ts")) ?? stacks?.[0];
    const at = place && `at ${relative(checkout, place.file)}:${place.line}`;
    return [at, message, diff].filter(Boolean).join("\n").slice(0, ERROR_CHARACTERS);
  });
  return [`FAILED ${what}`, ...texts].join("\n");
}

interface Trouble {
  what: string;
  errors: readonly SerializedError[];
  isTest: boolean;
}

function troublesOf(module: TestModule): Trouble[] {
  const file = relative(checkout, module.moduleId);
  const suites = [module, ...module.children.allSuites()].filter((suite) => suite.errors().length > 0);
  const titleOf = (part: object): string => ("fullName" in part ? `${file} > ${String(part.fullName)}` : file);
  return [
    ...suites.map((suite) => ({ what: titleOf(suite), errors: suite.errors(), isTest: false })),
    ...[...module.children.allTests("failed")].map((test) => ({
      what: titleOf(test),
      errors: test.result().errors ?? [],
      isTest: true,
    })),
  ];
}

/** With its imports and hooks, which take longer than many files' tests do. */
function secondsOf(module: TestModule): number {
  const { prepareDuration, setupDuration, collectDuration, duration } = module.diagnostic();
  return Math.round((prepareDuration + setupDuration + collectDuration + duration) / 100) / 10;
}

/** CI must have all that the tests need. */
function isExcused({ errors: [first] }: Trouble): boolean {
  return first?.name === "Unsupported" && !process.env.CI;
}

/** With AIRSTRIP_SUMMARY set, the summary goes to that file, to be printed with others. */
export default class SummaryReporter implements Reporter {
  private summary: Summary = emptySummary();

  onInit(): void {
    process.once("exit", (code) => {
      const { summary } = this;
      if (code !== 0 && summary.failures.length + summary.unsupported.length === 0)
        summary.failures.push(describe("outside any test; see above"));
      const file = process.env.AIRSTRIP_SUMMARY;
      if (file) writeFileSync(file, JSON.stringify(summary));
      else printSummary(summary);
    });
  }

  onTestRunEnd(modules: readonly TestModule[], unhandled: readonly SerializedError[]): void {
    const count = (state: "passed" | "skipped"): number =>
      modules.reduce((sum, module) => sum + [...module.children.allTests(state)].length, 0);
    const troubles = [
      ...modules.flatMap(troublesOf),
      ...unhandled.map((error) => ({ what: "unhandled", errors: [error], isTest: false })),
    ];
    const excused = troubles.filter(isExcused);
    this.summary = {
      passed: count("passed"),
      // The tests of a suite whose hook failed are counted as skipped already.
      skipped: count("skipped") + excused.filter(({ isTest }) => isTest).length,
      failures: troubles.filter((one) => !isExcused(one)).map(({ what, errors }) => describe(what, errors)),
      unsupported: excused.map(({ what, errors }) => `${what}: ${errors[0]?.message}`),
      seconds: Object.fromEntries(modules.map((module) => [relative(checkout, module.moduleId), secondsOf(module)])),
    };
  }
}
