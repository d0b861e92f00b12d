// All that input can make a replica hold, as parts of its memory. docs/operations.md has the table.
import type { Settings } from "../api/settings.ts";
import { Shares } from "../fair/shares.ts";
import { sizeOf } from "../json/size.ts";
import { MAX_THREADS } from "../template/pool.ts";

const KiB = 1024;
const USUAL_MEMORY = 512 * KiB * KiB;
/** What a JSON value takes once it is parsed, with the copies that checking it makes. */
const VALUE_BYTES = 100;
/** The same for each byte of text that has yet to be parsed, at its worst. */
export const PARSED_BYTES = 25;

export interface Totals {
  /** Runs whose parameters and templates are being worked out. */
  checks: Shares;
  /** The output of running tasks. */
  outputs: Shares;
  /** The output of ended tasks, which had to wait on disk or was delivered. */
  finishing: Shares;
  /** Log lines that are long and have yet to end. */
  longLines: Shares;
  /** What is kept for those who watch a run or read a log. */
  viewers: Shares;
  /** Requests' bodies as they arrive, and once they are parsed. These two are shared among callers. */
  bodies: Shares;
  requests: Shares;
  uploads: Shares;
  downloads: Shares;
  /** These three are not memory. */
  streams: Shares;
  disk: Shares;
  templateThreads: number;
}

export function totalsFor({ memoryBytes, limits }: Settings, containerLimit = process.constrainedMemory()): Totals {
  // A container with no limit reports 0, or a number near 2^63.
  const memory = memoryBytes || (containerLimit > 0 && containerLimit < 2 ** 50 ? containerLimit : USUAL_MEMORY);
  const part = (sixtyFourths: number, small = 0): Shares => new Shares((memory * sixtyFourths) / 64, small);
  return {
    checks: part(4),
    outputs: part(8, 64 * KiB),
    finishing: part(8, 64 * KiB),
    longLines: part(2),
    viewers: part(6, 64 * KiB),
    bodies: part(1, 16 * KiB),
    requests: part(4, 16 * KiB * PARSED_BYTES),
    uploads: part(6, 64 * KiB),
    downloads: part(4, 64 * KiB),
    streams: new Shares(limits.streams),
    disk: new Shares(limits.spoolBytes),
    templateThreads: Math.max(2, Math.min(MAX_THREADS, Math.floor(memory / 4 / limits.templateMemoryBytes))),
  };
}

/** The memory that a value takes while a run is checked with it. */
export function memoryOf(value: unknown): number {
  const { bytes, values } = sizeOf(value);
  return 4 * bytes + VALUE_BYTES * values;
}

/** Takes a turn at checking a run. `given` is the memory of what it starts from; room for what it may make is added. */
export function whileChecking<T>(
  { totals, settings, signal }: { totals: Totals; settings: Settings; signal: AbortSignal },
  namespace: string,
  given: number,
  work: () => Promise<T>,
): Promise<T> {
  return totals.checks.during(namespace, given + settings.limits.valueBytes, work, signal);
}
