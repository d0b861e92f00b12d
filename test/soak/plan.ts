import fc from "fast-check";

/** What one run does, and so what it must come to. */
export interface PlannedRun {
  name: string;
  kind: "docker" | "shell" | "reused";
  /** It prints this many bursts of numbered appends, with a pause after each. */
  bursts: number;
  linesPerBurst: number;
  pauseSeconds: number;
  exitCode: number;
  retries: number;
  cancelAfterMs?: number;
}

export const FAULT_NAMES = [
  ...["kill leader", "freeze leader", "delete leader's pod"],
  ...["cut logs", "silence logs", "end logs early", "kubelet error", "silence watches", "expire watches"],
  ...["lose pod creation's answer", "lose status write", "lose status write's answer", "delay writes", "refuse all"],
  "restart API server",
] as const;
export type FaultName = (typeof FAULT_NAMES)[number];

export interface PlannedFault {
  name: FaultName;
  afterMs: number;
  afterBytes: number;
}

export function planRuns(seed: number, count: number): PlannedRun[] {
  const run = fc.record({
    kind: fc.constantFrom("docker", "shell", "reused"),
    bursts: fc.integer({ min: 1, max: 6 }),
    // The largest take the output past what a status shows live, and past what it holds.
    linesPerBurst: fc.constantFrom(1, 10, 100, 2000),
    pauseSeconds: fc.constantFrom(0, 0.3, 1),
    exitCode: fc.constantFrom(0, 0, 0, 0, 3),
    retries: fc.constantFrom(0, 0, 1),
    cancelAfterMs: fc.integer({ min: 0, max: 5000 }),
    isCancelled: fc.constantFrom(true, ...Array<boolean>(9).fill(false)),
  });
  return fc
    .sample(run, { seed, numRuns: count, unbiased: true })
    .map(({ isCancelled, cancelAfterMs, ...rest }, index) => ({
      ...rest,
      name: `run-${index}`,
      cancelAfterMs: isCancelled ? cancelAfterMs : undefined,
    }));
}

/** Endless. It deals from a shuffled pack, so that even a short soak meets many kinds. */
export function* planFaults(seed: number, names: readonly FaultName[]): Generator<PlannedFault> {
  const fault = (name: FaultName): fc.Arbitrary<PlannedFault> =>
    fc.record({ name: fc.constant(name), afterMs: fc.integer({ min: 200, max: 2500 }), afterBytes: fc.nat(5000) });
  const pack = fc
    .shuffledSubarray([...names], { minLength: names.length })
    .chain((order) => fc.tuple(...order.map(fault)));
  for (let round = 0; ; round++) yield* fc.sample(pack, { seed: seed + round, numRuns: 1, unbiased: true }).flat();
}

const padding = "x".repeat(24);

/** The script, for busybox's shell and bash alike. Each burst ends with two identical lines, which must both count. */
export function scriptOf({ bursts, linesPerBurst, pauseSeconds, exitCode }: PlannedRun): string {
  return `for burst in $(seq ${bursts}); do
  for line in $(seq ${linesPerBurst}); do echo "airplane_output_append \\"$burst.$line é ${padding}\\""; done
  echo airplane_output_append 0; echo airplane_output_append 0
  echo "burst $burst is done" >&2
  sleep ${pauseSeconds}
done
exit ${exitCode}`;
}

export function outputOf({ bursts, linesPerBurst }: PlannedRun): unknown[] {
  const upTo = (count: number): number[] => Array.from({ length: count }, (_, index) => index + 1);
  return upTo(bursts).flatMap((burst) => [...upTo(linesPerBurst).map((line) => `${burst}.${line} é ${padding}`), 0, 0]);
}
