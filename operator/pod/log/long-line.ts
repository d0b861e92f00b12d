import type { Hold, Shares } from "../../fair/shares.ts";
import { after, type Clock } from "../../kube/clock.ts";
import type { Deadline } from "../../kube/pause.ts";

const LONG_BYTES = 128 * 1024;
/** A task may leave a line unfinished for hours. After this long, its stream is given up if others are waiting. */
const TURN_MS = 10_000;

/** A line is held whole until it ends, so the streams that are in the middle of a long one take turns. */
export class LongLineTurn {
  private hold: Hold | undefined;
  private cancelTimer: (() => void) | undefined;

  constructor(
    private readonly shares: Shares,
    private readonly stream: {
      namespace: string;
      maxLineBytes: number;
      follows: boolean;
      deadline: Deadline;
      clock: Clock;
    },
  ) {}

  get isHeld(): boolean {
    return this.hold !== undefined;
  }

  /** Call it with the length of the unfinished line, before reading on. */
  async adjust(bytes: number): Promise<void> {
    const { namespace, maxLineBytes, follows, deadline } = this.stream;
    if (bytes <= LONG_BYTES) return this.end();
    if (this.hold) return;
    this.hold = await deadline.excuse(this.shares.take(namespace, maxLineBytes, deadline.signal));
    if (follows) this.yieldLater();
  }

  end(): void {
    this.cancelTimer?.();
    this.hold?.release();
    this.hold = undefined;
  }

  private yieldLater(): void {
    const { clock, deadline } = this.stream;
    this.cancelTimer = after(clock, TURN_MS, () => (this.shares.waiting > 0 ? deadline.abort() : this.yieldLater()));
  }
}
