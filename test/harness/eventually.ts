import { setTimeout as sleep } from "node:timers/promises";

export interface Patience {
  /** Milliseconds. The default is generous, since it matters only when a test fails. */
  timeout?: number;
  interval?: number;
}

/** Thrown by a probe to stop `eventually` at once, when waiting longer cannot help. */
export class Hopeless extends Error {}

type NotYet = false | undefined | null;

/** Repeats `probe` until it gives something other than false, undefined or null. In the end, throws its last error. */
export async function eventually<T>(
  probe: () => T | NotYet | Promise<T | NotYet>,
  { timeout = 120_000, interval = 150 }: Patience = {},
): Promise<T> {
  const deadline = performance.now() + timeout;
  for (;;) {
    let failure: unknown;
    try {
      const value = await probe();
      if (value !== false && value !== undefined && value !== null) return value;
      const hint = value === undefined ? "\nA probe that only asserts needs eventuallyPasses." : "";
      failure = new Error(`Still ${String(value)} after ${timeout} ms: ${probe.toString()}${hint}`);
    } catch (error) {
      failure = error;
    }
    if (failure instanceof Hopeless || performance.now() > deadline) throw failure;
    await sleep(interval);
  }
}

/** Repeats `check` until it does not throw. It is for assertions: what it returns is ignored. */
export async function eventuallyPasses(check: () => unknown, patience?: Patience): Promise<void> {
  await eventually(async () => {
    await check();
    return true;
  }, patience);
}
