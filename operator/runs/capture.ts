import { text as readText } from "node:stream/consumers";
import { messageOf } from "../api/errors.ts";
import type { TaskRun } from "../api/taskrun.ts";
import type { Checkpoint } from "../api/taskrun-status.ts";
import type { Hold, Shares } from "../fair/shares.ts";
import { Deadline, pause } from "../kube/pause.ts";
import { keyOf, type Name } from "../kube/resources.ts";
import { LINE_OVERHEAD_BYTES } from "../output/decoder.ts";
import { type CursorStart, LostPlace } from "../pod/log/cursor.ts";
import type { EarlyStream } from "../pod/log/early.ts";
import { type LogEnd, PodLog } from "../pod/log/pod-log.ts";
import { Reading, type Saved } from "../pod/log/reading.ts";
import { getRunWithOutput } from "../store/run-output.ts";
import { StoredDataLost } from "../store/store.ts";
import { maskAnswered } from "./answered-secrets.ts";
import { Backlog } from "./backlog.ts";
import type { Context } from "./context.ts";
import { seatOf } from "./handover.ts";
import type { ShortLogs } from "./short-logs.ts";

export interface CaptureOptions {
  run: TaskRun;
  pod: Name;
  turn?: number;
  startedAt: number;
  noticedAt?: number;
  nodeAhead?: number;
  early?: EarlyStream;
  /** The pod's, if it has a launcher. */
  nonce?: string;
  /** The total that the output counts towards, and where lines wait when that is reached. With no disk they are dropped. */
  memory: Shares;
  disk?: Shares;
  /** Gets the lines too. */
  shortLogs?: ShortLogs;
  /** Called when there is something new to write, and when the log has been read to its end. */
  wake: () => void;
}

const WHOLE: LogEnd = { kind: "whole" };
const GROWTH_STEP = 32 * 1024;

/**
 * Decodes one attempt's log in the background, from the container's start until the log's end. When its namespace has no
 * more memory for output, it goes on reading, but the lines wait on disk until the container has ended.
 */
export class Capture {
  /** Replaced when the capture has to start over. */
  reading!: Reading;
  log!: PodLog;
  /** Set once the whole log has been read. */
  end: LogEnd | undefined;
  private readonly open: Deadline;
  private readonly following: Deadline;
  private finishedAt = 0;
  private readonly memory: Hold;
  private backlog: Backlog | undefined;
  /** Held once it is this capture's turn to decode what had to wait. There is no bound but the output's own then. */
  private turn: Hold | undefined;
  private isCatchingUp = false;
  /** Set when a replay finds other lines than were read before. What is left could pass for a whole log. */
  private hasRotated = false;

  constructor(
    private readonly context: Context,
    private readonly options: CaptureOptions,
  ) {
    this.open = new Deadline(context.signal);
    this.following = new Deadline(this.open.signal);
    this.memory = options.memory.hold(options.pod.namespace);
    this.open.signal.addEventListener("abort", () => {
      this.backlog?.close();
      for (const hold of [this.memory, this.turn]) hold?.release();
    });
    // An earlier leader's checkpoint is needed only if the log has rotated. A replay is exact, open chunks and all.
    this.begin({ replay: options.run.status?.checkpoint?.position, early: options.early });
    // A tick later, so that a container that has ended already is not followed.
    queueMicrotask(() => void this.read());
  }

  /** Tells the capture that the container has ended. */
  finish(finishedAt: number): void {
    this.finishedAt ||= finishedAt;
    this.following.abort();
  }

  close(): void {
    this.open.abort();
  }

  /** Once the log has been read, has what was set aside decoded in its turn. It wakes the run when that is done. */
  catchUp(): void {
    if (this.isCatchingUp) return;
    this.isCatchingUp = true;
    this.decodeBacklog().catch(() => undefined);
  }

  private async decodeBacklog(): Promise<void> {
    const { totals, store, log } = this.context;
    const { reading, backlog } = this;
    const { signal } = this.open;
    const needed = reading.decoder.memory + Math.min(backlog?.memory ?? 0, 2 * store.maxOutputBytes);
    this.turn = await totals.finishing.take(this.options.pod.namespace, needed, signal);
    if (signal.aborted) return this.turn.release();
    this.memory.resize(0);
    try {
      if (!backlog?.isWhole) throw new Error("there was no room for its lines on disk");
      await backlog.replay((text, length) => reading.decode(text, length));
      backlog.close();
      reading.decoder.end();
      reading.isBehind = false;
      this.options.wake();
    } catch (error) {
      if (signal.aborted) return;
      log.warn({ pod: keyOf(this.options.pod), cause: messageOf(error) }, "reading the log afresh");
      this.end = undefined;
      this.begin({ replay: this.log.cursor.position });
      await this.read();
    }
  }

  private readonly setAside = (text: Buffer, length: number): boolean => {
    const { reading, options } = this;
    if (this.turn) return false;
    if (!reading.isBehind) {
      const needed = reading.decoder.memory + text.length;
      if (this.memory.resize(Math.ceil(needed / GROWTH_STEP) * GROWTH_STEP)) return false;
      this.backlog = options.disk && new Backlog(options.disk.hold(options.pod.namespace));
    }
    this.backlog?.add(text, length);
    return true;
  };

  private async read(): Promise<void> {
    const { signal } = this.open;
    for (let lost = false; !signal.aborted;) {
      try {
        if (lost) await this.recover();
        lost = false;
        await this.log.follow(this.following.signal);
        // A closing record that matches leaves nothing for a last read to find.
        const end = this.reading.matchesClosing ? WHOLE : await this.log.finish(this.finishedAt, signal);
        if (this.log.cursor.behind) throw new LostPlace("the log no longer has what an earlier leader read");
        if (!this.reading.isBehind) this.reading.decoder.end();
        this.end = this.hasRotated && end.kind === "whole" && !this.reading.matchesClosing ? { kind: "rotated" } : end;
        if (this.end.kind === "whole") this.options.shortLogs?.end(seatOf(this.options.pod, this.options.turn));
        return this.options.wake();
      } catch (error) {
        if (signal.aborted) return;
        this.context.log.info({ pod: keyOf(this.options.pod), cause: messageOf(error) }, "reading the log afresh");
        if (!(error instanceof LostPlace)) await pause(1000, signal, this.context.clock);
        else this.hasRotated ||= this.log.cursor.behind;
        lost = true;
      }
    }
  }

  private async recover(): Promise<void> {
    const checkpoint = this.options.run.status?.checkpoint;
    if (!checkpoint || !this.log.cursor.behind) return this.begin({});
    const { pod } = this.options;
    // It is read as text, and copied twice on its way into the decoder.
    const needed = this.turn ? 0 : 3 * (checkpoint.outputRef?.bytes ?? 0);
    const resume = async (): Promise<void> => this.begin({ after: checkpoint.position }, await this.load(checkpoint));
    await this.context.totals.finishing.during(pod.namespace, needed, resume, this.open.signal);
  }

  /** No progress is written while a replay is behind, so the status still has the checkpoint's output. */
  private async load({ position, warningCount, outputRef }: Checkpoint): Promise<Saved> {
    const { client, store } = this.context;
    const { metadata, status } = this.options.run;
    const text = outputRef
      ? await readText(store.open(metadata.namespace, outputRef)).catch(ifLost)
      : (await getRunWithOutput(client, metadata))?.text;
    return {
      text: text ?? "null",
      line: position.lines,
      warningCount,
      warnings: status?.warnings?.slice(0, warningCount) ?? [],
    };
  }

  private begin(start: CursorStart & { early?: EarlyStream }, saved?: Saved): void {
    const { client, settings, store, metrics, log, totals, watches, clock } = this.context;
    const { pod, turn, startedAt, noticedAt, nodeAhead, nonce, shortLogs, wake } = this.options;
    const seat = seatOf(pod, turn);
    if (saved) shortLogs?.take(seat);
    else shortLogs?.begin(seat);
    this.backlog?.close();
    this.backlog = undefined;
    const { signal } = this.open;
    const reading = new Reading({
      limits: settings.limits,
      maxOutputBytes: store.maxOutputBytes,
      saved,
      nonce,
      setAside: this.setAside,
      maskThrown: (message) => maskAnswered(watches, this.options.run, message),
      onNews: wake,
      onClosing: (at) => this.finish(at),
    });
    this.reading = reading;
    this.log = new PodLog(client, {
      ...start,
      clock,
      pod,
      turn,
      startedAt,
      noticedAt,
      nodeAhead,
      // A launcher delivers its own copy.
      mayDrain: () => !nonce && !signal.aborted,
      maxLineBytes: settings.limits.commandBytes + LINE_OVERHEAD_BYTES,
      longLines: totals.longLines,
      onLine: (line) => {
        if (signal.aborted) return;
        shortLogs?.add(seat, line);
        reading.line(line);
      },
      onReconnect: (cause) => {
        metrics.logReconnects.inc();
        log.debug({ pod: keyOf(pod), cause }, "opening the log again");
      },
    });
  }
}

/** The run will say that its output may be incomplete either way, since its log has rotated. */
function ifLost(error: unknown): undefined {
  if (error instanceof StoredDataLost) return undefined;
  throw error;
}
