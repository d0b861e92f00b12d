import type { Limits } from "../../api/settings.ts";
import type { LogLine } from "./line.ts";
import { type ClosingRecord, CommandDigest, readClosing } from "../launcher/closing.ts";
import { hasAt } from "../../output/bytes.ts";
import { OutputDecoder } from "../../output/decoder.ts";

/** What an earlier leader had made of a log's first lines. */
export interface Saved {
  text: string;
  line: number;
  warnings: string[];
  warningCount: number;
}

export interface ReadingOptions {
  limits: Limits;
  maxOutputBytes: number;
  saved?: Saved;
  /** The pod's, if it has a launcher. */
  nonce?: string;
  /** What warnings call a line, when it is not a line of the log. */
  unit?: string;
  /** Called when `hasNews` turns true. */
  onNews?: () => void;
  /** Masks, in what the task threw, the secrets that its launcher could not know. */
  maskThrown: (message: string) => string;
  onClosing?: (at: number) => void;
  /** Gets each line first. If it takes one, it takes all the rest, and gives them to the decoder later. */
  setAside?: (text: Buffer, length: number) => boolean;
}

const SHOWN_WARNINGS = 10;
/** How a launcher makes a thrown message part of the output. */
const THROWN = Buffer.from("airplane_output_set:error ");

/** What has been made of a log so far: the output and the warnings. */
export class Reading {
  readonly decoder: OutputDecoder;
  readonly warnings: string[];
  warningCount: number;
  logBytes = 0;
  /** Whether the output or the warnings have changed since a writer last cleared this. */
  hasNews = false;
  /** Whether lines that were set aside are still missing from the output and the warnings. */
  isBehind = false;
  closed: { record: ClosingRecord; at: number } | undefined;
  /** A reading that began from a checkpoint has not seen every command, and has none. */
  private readonly digest: CommandDigest | undefined;

  constructor(private readonly options: ReadingOptions) {
    const { limits, maxOutputBytes, saved, nonce, unit = "Line" } = options;
    this.digest = nonce && !saved ? new CommandDigest() : undefined;
    this.warnings = [...(saved?.warnings ?? [])];
    this.warningCount = saved?.warningCount ?? 0;
    this.decoder = new OutputDecoder({
      maxCommandBytes: limits.commandBytes,
      maxDepth: limits.jsonDepth,
      maxOutputBytes,
      resume: saved,
      onWarning: ({ line, message }) => {
        if (++this.warningCount <= SHOWN_WARNINGS) this.warnings.push(`${unit} ${line}: ${message}`);
      },
    });
  }

  /** Whether the commands that were read are those that the launcher printed. Undefined when there is no telling. */
  get matchesClosing(): boolean | undefined {
    return this.closed && this.digest && this.digest.hex() === this.closed.record.sha256;
  }

  line({ text, length, timestamp }: LogLine): void {
    if (this.closed) return;
    const record = this.options.nonce && readClosing(text, this.options.nonce);
    if (record) {
      record.error &&= this.options.maskThrown(record.error);
      this.closed = { record, at: Date.parse(timestamp) };
      return this.options.onClosing?.(this.closed.at);
    }
    this.digest?.line(text);
    this.logBytes += length;
    this.isBehind = this.options.setAside?.(text, length) ?? false;
    if (this.isBehind) return;
    const before = this.decoder.revision + this.warningCount;
    this.decode(text, length);
    if (this.hasNews || this.decoder.revision + this.warningCount === before) return;
    this.hasNews = true;
    this.options.onNews?.();
  }

  /** Applies a line to the output. `line` does so too, so this is for those that were set aside or delivered. */
  decode(text: Buffer, length: number): void {
    const thrown = length === text.length ? thrownIn(text) : undefined;
    const masked = thrown && this.options.maskThrown(thrown);
    const command = masked === thrown ? undefined : Buffer.concat([THROWN, Buffer.from(JSON.stringify(masked))]);
    this.decoder.line(command ?? text, command?.length ?? length);
  }
}

function thrownIn(line: Buffer): string | undefined {
  if (!hasAt(line, 0, THROWN) || line[THROWN.length] !== '"'.charCodeAt(0)) return undefined;
  try {
    return JSON.parse(line.toString("utf8", THROWN.length)) as string;
  } catch {
    return undefined;
  }
}
