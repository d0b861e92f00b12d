import { text as readText } from "node:stream/consumers";
import { findCondition } from "../api/meta.ts";
import type { Limits } from "../api/settings.ts";
import type { StoredRef } from "../api/stored.ts";
import { type Attempt, isFinal } from "../api/taskrun-status.ts";
import type { TaskRun } from "../api/taskrun.ts";
import type { Hold } from "../fair/shares.ts";
import type { LogLine } from "../pod/log/line.ts";
import { looksLikeClosing } from "../pod/launcher/closing.ts";
import { hasAt } from "../output/bytes.ts";
import { isProtocol, OutputDecoder } from "../output/decoder.ts";
import { Masks } from "./masks.ts";
import type { Store } from "./store.ts";

/** One line of a run log. A stored log is these as JSON, one to a line. */
export interface LogEntry {
  time: string;
  /** `protocol` lines are hidden unless asked for. Warnings and notices are ours. */
  kind: "text" | "protocol" | "warning" | "notice";
  text: string;
  /** The state of a line that the task had yet to finish. */
  unfinished?: true;
}

const TEXT_BYTES = 64 * 1024;
const PROTOCOL_BYTES = 512;
const CR = 0x0d;
const FEW_CRS = 4;
/** A launcher's line with the state of the task's unfinished lines. It replaces the one before, and may be empty. */
const UNFINISHED = Buffer.from("airstrip_unfinished ");
/** Begins the rest of a line that was too long for a launcher to hold. */
const CONTINUED = Buffer.from("…");

const NO_MORE_WARNINGS =
  "The output is too large to check for each reader, so warnings about it are not shown from here on. The run's status has them.";

export interface RunLogOptions {
  secrets: string[];
  limits: Limits;
  maxOutputBytes: number;
  /** Bounds the output that is held in order to find the warnings. */
  memory?: Hold;
  hasNoWarnings?: boolean;
}

/** Whether the status shows that an attempt's log has no warning to find. */
export function hasNoWarnings({ status = {} }: TaskRun, attempt: Attempt): boolean {
  const isLast = status.attempts?.at(-1)?.podName === attempt.podName;
  return isLast && isFinal(status.phase) && findCondition(status.conditions, "OutputComplete")?.status === "True";
}

/** Turns one attempt's log into entries, with our warnings in place and secrets masked. */
export class RunLogWriter {
  /** It is kept only for its warnings, which can depend on all the output before them. */
  private decoder: OutputDecoder | undefined;
  private readonly memory: Hold | undefined;
  private secrets: string[];
  private masks: Masks;
  private readonly warnings: string[] = [];
  private time = "";
  private unfinished: LogEntry | undefined;
  private shown: LogEntry | undefined;
  private last: LogEntry | undefined;

  constructor(
    options: RunLogOptions,
    private readonly emit: (entry: LogEntry) => void,
  ) {
    this.secrets = options.secrets;
    this.masks = new Masks(this.secrets);
    this.memory = options.memory;
    if (options.hasNoWarnings) return;
    this.decoder = new OutputDecoder({
      maxCommandBytes: options.limits.commandBytes,
      maxDepth: options.limits.jsonDepth,
      maxOutputBytes: options.maxOutputBytes,
      onWarning: ({ message }) => this.warnings.push(message),
    });
  }

  /** Masks these too from here on. */
  hide(secrets: string[]): void {
    const added = secrets.filter((secret) => !this.secrets.includes(secret));
    if (added.length === 0) return;
    this.secrets = [...this.secrets, ...added];
    this.masks = new Masks(this.secrets);
  }

  line({ timestamp, text, length }: LogLine): void {
    this.time = timestamp;
    this.decode(text, length);
    const kind = isProtocol(text) || looksLikeClosing(text) ? "protocol" : "text";
    if (hasAt(text, 0, UNFINISHED)) return this.noteUnfinished(text.subarray(UNFINISHED.length, TEXT_BYTES));
    const shown = kind === "text" ? latestState(text) : text;
    const limit = kind === "text" ? TEXT_BYTES : PROTOCOL_BYTES;
    const masked = this.mask(shown, limit).replace(/\r$/, "");
    const isCut = shown.length > limit || length > text.length;
    this.send({ time: timestamp, kind, text: isCut ? `${masked}… (${length} bytes in all)` : masked });
    this.flush();
  }

  /** For a live log: emits the latest state of the task's unfinished lines, if it has changed since the last call. */
  showUnfinished(): void {
    if (this.unfinished && this.unfinished !== this.shown) this.send(this.unfinished);
    this.shown = this.unfinished;
  }

  end(): void {
    // The task was killed in the middle of a line.
    if (this.unfinished && this.unfinished !== this.last) this.send(this.unfinished);
    this.shown = this.unfinished;
    this.decoder?.end();
    this.flush();
  }

  private decode(text: Buffer, length: number): void {
    if (this.decoder && this.memory?.resize(this.decoder.memory + text.length) === false) {
      this.decoder = undefined;
      this.memory.release();
      this.send({ time: this.time, kind: "notice", text: NO_MORE_WARNINGS });
    }
    this.decoder?.line(text, length);
  }

  private send(entry: LogEntry): void {
    this.last = entry;
    this.emit(entry);
  }

  private flush(): void {
    for (const text of this.warnings.splice(0)) this.send({ time: this.time, kind: "warning", text });
  }

  /** A CR stands between the states of the two streams. */
  private noteUnfinished(states: Buffer): void {
    const mask = (state: string): string => this.masks.apply(state, Infinity, { start: true, end: true });
    const text = states.toString().split("\r").map(mask).join(" ");
    this.unfinished = text ? { time: this.time, kind: "text", text, unfinished: true } : undefined;
  }

  private mask(line: Buffer, limit: number): string {
    const goesOn = hasAt(line, 0, CONTINUED);
    const start = goesOn ? CONTINUED.length : 0;
    const text = line.toString("utf8", start, limit + this.masks.reach);
    const length = line.length > limit ? line.toString("utf8", start, limit).length : text.length;
    return (goesOn ? "…" : "") + this.masks.apply(text, length, { start: goesOn });
  }
}

/** A progress bar redraws its line after each CR. A few CRs are more likely a value from a Windows file, and stay. */
function latestState(line: Buffer): Buffer {
  let count = 0;
  for (let at = line.indexOf(CR); at >= 0 && count <= FEW_CRS; at = line.indexOf(CR, at + 1)) count++;
  if (line[0] !== CR && count <= FEW_CRS) return line;
  // Some bars end by blanking themselves.
  let end = line.length;
  while (end > 0 && (line[end - 1] === CR || line[end - 1] === 0x20)) end--;
  return line.subarray(line.subarray(0, end).lastIndexOf(CR) + 1, end);
}

export async function readStoredLog(
  store: Pick<Store, "open">,
  namespace: string,
  ref: StoredRef,
): Promise<LogEntry[]> {
  const lines = (await readText(store.open(namespace, ref))).split("\n");
  return lines.filter(Boolean).map((line) => JSON.parse(line) as LogEntry);
}
