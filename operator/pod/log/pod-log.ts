import { once } from "node:events";
import { messageOf } from "../../api/errors.ts";
import type { Client } from "../../kube/client.ts";
import { isNotFound, unless } from "../../kube/errors.ts";
import { backoff, Deadline, pause } from "../../kube/pause.ts";
import type { Name } from "../../kube/resources.ts";
import { looksLikeClosing } from "../launcher/closing.ts";
import { LogBeginning } from "./beginning.ts";
import { type CursorStart, LogCursor, LostPlace } from "./cursor.ts";
import type { EarlyStream } from "./early.ts";
import type { LogLine } from "./line.ts";
import { endsAlike, type LogEnding, type LogRequest, requestLog } from "./request.ts";
import { TurnLines } from "./turn.ts";

export interface PodLogOptions extends CursorStart, Pick<LogRequest, "clock" | "longLines" | "pace"> {
  pod: Name;
  /** In a reused pod, only this turn's lines count. */
  turn?: number;
  /** When the container started, in milliseconds. */
  startedAt: number;
  /** When the kubelet noticed that, if it is known. */
  noticedAt?: number;
  /** How far the times on the lines are ahead of those. */
  nodeAhead?: number;
  /** Takes the place of the first request. */
  early?: EarlyStream;
  /** Whether a long log's stream is worth reading to its end once the container has ended. */
  mayDrain?: () => boolean;
  maxLineBytes: number;
  /** Gets each line once, in order. The line's buffer is valid only during the call. */
  onLine: (line: LogLine) => void;
  onReconnect?: (cause: string) => void;
}

/** What the last read showed. */
export type LogEnd =
  | { kind: "whole" }
  /** Lines may be missing, with no way to tell. */
  | { kind: "rotated" }
  /** Nothing shows a rotation, but one before the first look would have left no trace. */
  | { kind: "seenLate" }
  | { kind: "unreadable"; cause: string };

const FIRST_PROBE_MS = 3000;
const SLOWEST_PROBE_MS = 20_000;
/** A line that a probe has found may still be on its way in the stream. */
const LAST_CHANCE_MS = 500;
const LAST_READ_MS = 30_000;
/** The kubelet ends a stream up to a second after its container. */
const LINGER_MS = 2000;
/** A busy one takes longer, which is worth waiting for when the stream alone can prove the log, or has lines of it. */
const ONLY_STREAM_MS = 5000;
/** A stream that has brought this much may be far behind, in a file that has rotated and that no new request can reach. */
const LONG_LOG_BYTES = 64 * 1024;
const DRAIN_MS = 60_000;

/** Reads one container's log, through cut, silent and rotated streams, with no line repeated. */
export class PodLog {
  readonly cursor: LogCursor;
  private readonly beginning: LogBeginning;
  /** Of the latest pass. */
  private turnLines: TurnLines | undefined;
  /** The time of the latest line that was another run's. */
  private skippedUntil = "";
  private bytes = 0;

  constructor(
    private readonly client: Client,
    private readonly options: PodLogOptions,
  ) {
    this.cursor = new LogCursor(options);
    const { startedAt, noticedAt = startedAt, early, nodeAhead } = options;
    this.beginning = new LogBeginning(startedAt, Math.max(noticedAt, early?.refusedAt ?? startedAt), nodeAhead);
  }

  /** Follows the log until the signal is aborted, which the caller does when the container has ended. */
  async follow(signal: AbortSignal): Promise<void> {
    let follow = true;
    // An early stream may hold the beginning of a container that has ended since.
    for (let idle = 0, early = this.options.early; early || !signal.aborted; early = undefined) {
      const before = this.cursor.position?.lines;
      let cause: string | undefined;
      try {
        await this.followOnce(follow, signal, early);
      } catch (error) {
        if (error instanceof LostPlace) throw error;
        cause = messageOf(error);
      }
      // A follow needs an inotify instance on the node and a plain read does not, so they alternate on failure.
      follow = cause === undefined || !follow;
      idle = this.cursor.position?.lines === before ? idle + 1 : 0;
      await this.pause(backoff(idle, 200, 2000), signal);
      if (!signal.aborted) this.options.onReconnect?.(cause ?? "the stream ended");
    }
  }

  /** Reads what a running container has printed so far. False if the pod is gone. */
  async peek(signal: AbortSignal): Promise<boolean> {
    return Boolean(await unless(isNotFound, this.request({ query: {}, signal, onLine: this.beginPass(true) })));
  }

  /** Reads the rest, once the container has ended. `isClosed` says that a launcher is known to have closed the log. */
  async finish(finishedAt: number, signal: AbortSignal, isClosed = false): Promise<LogEnd> {
    const { clock } = this.options;
    let giveUpAt = clock.elapsed() + LAST_READ_MS;
    for (let tries = 1; ; tries++) {
      const before = this.cursor.position?.lines;
      try {
        if (await this.readToEnd(tries, signal, isClosed)) return { kind: this.verdict(finishedAt) };
        throw new Error("its end kept being cut off");
      } catch (error) {
        if (error instanceof LostPlace || signal.aborted) throw error;
        if (isNotFound(error)) return { kind: "unreadable", cause: "the pod is gone" };
        if (this.cursor.position?.lines !== before) giveUpAt = clock.elapsed() + LAST_READ_MS;
        if (clock.elapsed() >= giveUpAt) return { kind: "unreadable", cause: messageOf(error) };
      }
      // Every empty log takes a second try, so that one is not put off.
      if (tries > 1) await this.pause(backoff(tries, 10, 2000), signal);
    }
  }

  private async readToEnd(tries: number, signal: AbortSignal, isClosed: boolean): Promise<boolean> {
    const accept = this.beginPass(true);
    const onBegin = (timestamp: string): void => this.beginning.sighted(timestamp, false);
    const reading = this.request({ query: {}, signal, onBegin, onLine: accept });
    if ((this.turnLines || isClosed) && this.showsEnd(await reading)) return true;
    const [whole, tail] = await Promise.allSettled([reading, this.request({ query: { tailLines: 1 }, signal })]);
    if (whole.status === "rejected") throw whole.reason;
    if (tail.status === "rejected") throw tail.reason;
    // Two empty bodies agree too easily, so it takes a second round to believe them.
    if (!endsAlike(whole.value, tail.value) || (!whole.value.last && tries === 1)) return false;
    if (whole.value.open && whole.value.last) accept(whole.value.last);
    return true;
  }

  /** A launcher marks the end, which spares a second request. A reused pod's log goes on growing past it. */
  private showsEnd({ last, open }: LogEnding): boolean {
    return this.turnLines ? this.turnLines.isOver : last !== undefined && !open && looksLikeClosing(last.text);
  }

  private verdict(finishedAt: number): "whole" | "rotated" | "seenLate" {
    const { position, unrotated } = this.cursor;
    if (!unrotated) return "rotated";
    const isEmpty = this.turnLines?.sawEarlier || this.beginning.wasAlwaysEmpty(finishedAt);
    return (position ? position.originTrusted : isEmpty) ? "whole" : "seenLate";
  }

  private async followOnce(follow: boolean, signal: AbortSignal, early?: EarlyStream): Promise<void> {
    const { beginning } = this;
    const { clock } = this.options;
    const sinceTime = this.cursor.sinceTime();
    const [pass, stream] = [new AbortController(), new AbortController()];
    let fromStart = false;
    let left: { cut: Deadline; at: number } | undefined;
    const leave = (): void => {
      // A container's exit can reach us before its only line does, which this stream alone could prove.
      const isNeeded = (fromStart && beginning.needsStream(clock.now())) || this.drains();
      // Cutting the stream costs its connection, and the next run a TLS handshake. But a reused pod's does not end.
      const linger = this.turnLines ? 0 : LINGER_MS;
      const cut = new Deadline(undefined, isNeeded ? ONLY_STREAM_MS : linger, clock);
      cut.signal.addEventListener("abort", () => stream.abort());
      void reading.catch(() => undefined).then(() => cut.end());
      left = { cut, at: clock.elapsed() };
      if (!isNeeded) pass.abort();
    };
    signal.addEventListener("abort", leave);
    if (follow) void this.untilSilent(pass.signal).then(() => pass.abort(new Error("the stream fell silent")));
    const accept = this.beginPass(sinceTime === undefined);
    const reading = this.request({
      query: { follow, sinceTime },
      signal: stream.signal,
      opened: early?.body,
      onAttach: () => (fromStart = beginning.isInTime(early?.openedAt ?? clock.now())),
      onBegin: (timestamp) => pass.signal.aborted || beginning.sighted(timestamp, fromStart),
      onLine: (line) => {
        if (pass.signal.aborted) return;
        accept(line);
        this.bytes += line.length;
        if (left && this.drains() && clock.elapsed() - left.at < DRAIN_MS) left.cut.renew();
      },
    });
    try {
      const over = Promise.race([reading, once(pass.signal, "abort")]);
      if (signal.aborted) leave();
      await over;
      pass.signal.throwIfAborted();
      if (fromStart) beginning.followedUntil(early?.endedAt ?? clock.now());
    } finally {
      signal.removeEventListener("abort", leave);
      pass.abort();
      if (!signal.aborted) stream.abort();
    }
  }

  private drains(): boolean {
    return this.bytes > LONG_LOG_BYTES && this.options.mayDrain?.() === true;
  }

  /** The stream has no heartbeat. It is dead when the log's last line is one that it has failed to bring. */
  private async untilSilent(signal: AbortSignal): Promise<void> {
    for (let wait = FIRST_PROBE_MS; !signal.aborted;) {
      const before = this.cursor.position?.lines;
      const idle = (): boolean => !signal.aborted && this.cursor.position?.lines === before;
      await this.pause(wait, signal);
      wait = idle() ? Math.min(SLOWEST_PROBE_MS, wait * 2) : FIRST_PROBE_MS;
      if (!idle()) continue;
      const tail = await this.request({ query: { tailLines: 1 }, signal }).catch(() => undefined);
      const seen = [this.skippedUntil, this.cursor.position?.latest ?? ""];
      if (!tail?.last || tail.open || seen.some((time) => (tail.last?.timestamp ?? "") <= time)) continue;
      await this.pause(LAST_CHANCE_MS, signal);
      if (idle()) return;
    }
  }

  private beginPass(fromTop: boolean): (line: LogLine) => void {
    const { turn, onLine } = this.options;
    const own = (this.turnLines = turn === undefined ? undefined : new TurnLines(turn));
    const isNew = this.cursor.pass(
      fromTop,
      ({ timestamp }) => own?.sawEarlier || this.beginning.isFirstLine(timestamp),
    );
    return (any) => {
      const line = own ? own.take(any) : any;
      if (!line) this.skippedUntil = any.timestamp;
      else if (isNew(line)) onLine(line);
    };
  }

  private pause(milliseconds: number, signal: AbortSignal): Promise<void> {
    return pause(milliseconds, signal, this.options.clock);
  }

  private request(request: Omit<LogRequest, "maxLineBytes" | "clock">): Promise<LogEnding> {
    const { pod, maxLineBytes, longLines, pace, clock } = this.options;
    return requestLog(this.client, pod, { ...request, maxLineBytes, longLines, clock, pace: request.onLine && pace });
  }
}
