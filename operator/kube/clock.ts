/** The time that decisions go by. Tests give a clock of their own, so that a day can pass at once. */
export interface Clock {
  /** In milliseconds since 1970. */
  now(): number;
  /** In milliseconds since some start. It is for durations, since setting the system's time does not move it. */
  elapsed(): number;
  /** Calls back at that time, or sooner if it is more than a day off. Returns a function that calls it off. */
  at(time: number, callback: () => void): () => void;
}

// setTimeout overflows at 25 days.
const LONGEST_TIMER_MS = 86_400_000;

export const systemClock: Clock = {
  now: () => Date.now(),
  elapsed: () => performance.now(),
  at(time, callback) {
    const timer = setTimeout(callback, Math.min(LONGEST_TIMER_MS, Math.max(1, Math.ceil(time - Date.now()))));
    return () => clearTimeout(timer);
  },
};

/** Calls back in this long from now. Returns a function that calls it off. */
export function after(clock: Clock, milliseconds: number, callback: () => void): () => void {
  return clock.at(clock.now() + milliseconds, callback);
}

export function iso(time: number): string {
  return new Date(time).toISOString();
}
