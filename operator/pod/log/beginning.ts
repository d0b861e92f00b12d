// A container's start time is cut to the second, so each of these holds up to a second less.
const FIRST_MOMENTS_MS = 2000;
const ATTACH_MS = 3000;
/** A busy kubelet notices a start late, and serves no log before. Past this, too much may have happened unseen. */
const LATEST_NOTICE_MS = 10_000;

/** What is known of how a log began. A rotation leaves no trace, so only having been there can rule one out. */
export class LogBeginning {
  private first: { timestamp: string; trusted: boolean } | undefined;
  private emptyUntil: number;
  private readonly readableAt: number;

  constructor(
    private readonly startedAt: number,
    noticedAt: number = startedAt,
    private readonly nodeAhead = 0,
  ) {
    this.readableAt = Math.min(Math.max(startedAt, noticedAt), startedAt + LATEST_NOTICE_MS);
    this.emptyUntil = startedAt;
  }

  /** Whether a stream follows from the container's start. A later one may follow a break that hid lines. */
  isInTime(openedAt: number): boolean {
    return openedAt - this.readableAt <= ATTACH_MS;
  }

  /** Whether only a stream from the start could still prove the first line. */
  needsStream(now: number): boolean {
    return !this.first && now - this.startedAt >= FIRST_MOMENTS_MS;
  }

  /** A response began with this timestamp. Its line need not ever be finished. */
  sighted(timestamp: string, fromStart: boolean): void {
    const printedAt = Date.parse(timestamp) - this.nodeAhead;
    this.first ??= { timestamp, trusted: fromStart || printedAt - this.startedAt < FIRST_MOMENTS_MS };
  }

  /** The server ended a stream from the start. */
  followedUntil(endedAt: number): void {
    this.emptyUntil = endedAt;
  }

  isFirstLine(timestamp: string): boolean {
    return this.first?.timestamp === timestamp && this.first.trusted;
  }

  /** Whether an empty log means that the container printed nothing. */
  wasAlwaysEmpty(finishedAt: number): boolean {
    return !this.first && finishedAt - this.emptyUntil <= FIRST_MOMENTS_MS;
  }
}
