export const MAX_ATTEMPTS = 5;
/** A server that asks for a longer wait is not worth a pod that sleeps. */
export const MAX_WAIT_SECONDS = 300;

/** `status` is undefined after a network error. */
export function isRetried(status: number | undefined, retryFailures: boolean): boolean {
  return status === 408 || status === 429 || (retryFailures && [undefined, 500, 502, 503, 504].includes(status));
}

/** What Retry-After asks for, as seconds or as a date, or else a wait that doubles from half a second. */
export function waitSeconds(attempt: number, retryAfter = "", now = Date.now()): number {
  if (/^\d+(\.\d+)?$/.test(retryAfter)) return Number(retryAfter);
  const at = /[a-z]/i.test(retryAfter) ? Date.parse(retryAfter) : NaN;
  return Number.isNaN(at) ? 2 ** (attempt - 2) : Math.max(0, Math.ceil((at - now) / 1000));
}
