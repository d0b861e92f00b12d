export interface Summary {
  passed: number;
  skipped: number;
  /** Each names a test, or else a hook's suite, and gives the start of its error. */
  failures: string[];
  /** What could not run on this machine, and why. */
  unsupported: string[];
  /** How long each file took, by its path. */
  seconds: Record<string, number>;
}

const SLOWEST_SHOWN = 10;

export function emptySummary(): Summary {
  return { passed: 0, skipped: 0, failures: [], unsupported: [], seconds: {} };
}

export function mergeSummaries(summaries: Summary[]): Summary {
  return summaries.reduce(
    (sum, one) => ({
      passed: sum.passed + one.passed,
      skipped: sum.skipped + one.skipped,
      failures: [...sum.failures, ...one.failures],
      unsupported: [...sum.unsupported, ...one.unsupported],
      seconds: { ...sum.seconds, ...one.seconds },
    }),
    emptySummary(),
  );
}

/** Ends the output with the failures and one plain line, since a CI service may show only the last of a long log. */
export function printSummary({ passed, skipped, failures, unsupported, seconds }: Summary): void {
  const slowest = Object.entries(seconds).sort(([, a], [, b]) => b - a);
  if (slowest.length > 1) {
    console.log("The slowest files:");
    for (const [file, time] of slowest.slice(0, SLOWEST_SHOWN))
      console.log(`${time.toFixed(1).padStart(7)} s  ${file}`);
  }
  for (const reason of unsupported) console.log(`SKIPPED ${reason}`);
  for (const failure of failures) console.log(`\n${failure}\n`);
  console.log(`${passed} passed, ${failures.length} failed, ${skipped} skipped`);
}
