import { JsonError, MAX_DEPTH } from "../json/exact.ts";
import { describeSize } from "./bytes.ts";
import { type Chunked, Chunks, isChunk } from "./chunks.ts";
import { CommandParser, isCommand } from "./command.ts";
import { compact, JsonFault } from "./compact.ts";
import { Document } from "./document.ts";
import { GluedCommands } from "./glued.ts";

export const MAX_COMMAND_BYTES = 4 * 2 ** 20;
/** What a line may have besides a command: a timestamp, a chunk's key, a CR. Add it to a LineSplitter's limit. */
export const LINE_OVERHEAD_BYTES = 4096;
/** The container runtime splits longer lines, and stderr can land between the parts. */
const SAFE_LINE_BYTES = 16_000;
const OPEN_KEY_BYTES = 200;
const GLUED =
  "it does not begin its line; end the text before it with a newline, as `echo` does after `curl` or `printf`, " +
  "and end lines with LF or CRLF";

/** A command was dropped. The message never quotes the task's text, which may hold a secret. */
export interface OutputWarning {
  line: number;
  message: string;
}

export interface DecoderOptions {
  maxCommandBytes?: number;
  maxOutputBytes?: number;
  maxDepth?: number;
  /** The output after `line` lines, taken while no chunk was open. */
  resume?: { text: string; line: number };
  onWarning: (warning: OutputWarning) => void;
}

export function isProtocol(line: Buffer): boolean {
  return isCommand(line) || isChunk(line);
}

/** Turns a task's log, line by line, into its output. docs/output.md describes the protocol. */
export class OutputDecoder {
  private readonly maxCommandBytes: number;
  private readonly onWarning: DecoderOptions["onWarning"];
  private readonly parser: CommandParser;
  private readonly chunks: Chunks;
  private readonly glued: GluedCommands;
  private readonly document: Document;
  private lineNumber: number;
  private changes = 0;

  constructor(options: DecoderOptions) {
    const { maxCommandBytes = MAX_COMMAND_BYTES, maxOutputBytes = Infinity, maxDepth = MAX_DEPTH, resume } = options;
    const initial = compact(Buffer.from(resume?.text ?? "null"), 0, Infinity);
    if (initial instanceof JsonFault)
      throw new JsonError(`the saved output is not valid JSON at byte ${initial.at + 1}`);
    this.maxCommandBytes = maxCommandBytes;
    this.onWarning = options.onWarning;
    this.parser = new CommandParser(maxDepth);
    this.chunks = new Chunks(maxCommandBytes, ({ line }) => {
      this.drop("its chunks begin here, but no airplane_chunk_end line with the same key followed", line);
    });
    this.glued = new GluedCommands(maxDepth, this.chunks, (line) => this.drop(GLUED, line));
    this.document = new Document(initial, maxOutputBytes);
    this.lineNumber = resume?.line ?? 0;
  }

  /** The UTF-8 size of the exact text. */
  get bytes(): number {
    return this.document.bytes;
  }

  /** About what the output and the unfinished commands take in memory. */
  get memory(): number {
    return this.document.memory + this.chunks.held + OPEN_KEY_BYTES * this.chunks.count;
  }

  /** Grows with each command that is applied. */
  get revision(): number {
    return this.changes;
  }

  get openChunks(): number {
    return this.chunks.count;
  }

  /** Takes the next line, without its LF. `fullLength` is its real length when `bytes` is only its head. */
  line(bytes: Buffer, fullLength: number = bytes.length): "text" | "protocol" {
    this.lineNumber++;
    const endsInCr = fullLength === bytes.length && bytes[fullLength - 1] === 0x0d;
    const line = endsInCr ? bytes.subarray(0, -1) : bytes;
    const length = endsInCr ? line.length : fullLength;
    if (isCommand(line)) this.command(line, length, false);
    else if (isChunk(line)) this.chunk(this.chunks.take(line, length, this.lineNumber));
    else {
      this.glued.text(line, length > line.length, this.lineNumber);
      return "text";
    }
    this.glued.protocol(line);
    return "protocol";
  }

  /** Call it when the log has ended. */
  end(): void {
    this.chunks.abandon(0);
    this.glued.end();
  }

  text(): string {
    return [...this.pieces()].join("");
  }

  /** The exact text as it is now, in pieces of whole characters. Later lines do not change what they say. */
  pieces(): Iterable<string> {
    return this.document.pieces();
  }

  private chunk(ended: Chunked | "malformed" | undefined): void {
    if (ended === undefined) return;
    if (ended === "malformed") return this.drop("expected airplane_chunk:KEY PAYLOAD or airplane_chunk_end:KEY");
    const joined = ended.data?.view();
    if (ended.size > this.maxCommandBytes) this.dropOversized(ended.size);
    else if (joined === undefined) this.drop("too much chunked data was open at once; end each key sooner");
    else if (isCommand(joined)) this.command(joined, joined.length, true);
  }

  private command(line: Buffer, length: number, chunked: boolean): void {
    if (length > this.maxCommandBytes || length > line.length) return this.dropOversized(length);
    const command = this.parser.parse(line);
    if (typeof command === "string") {
      const advice = "; a line over 16,000 bytes may be split in the log, so send it in chunks (airplane_chunk)";
      return this.drop(!chunked && length > SAFE_LINE_BYTES ? command + advice : command);
    }
    const refusal = this.document.edit(command.operation, command.path, command.value);
    if (refusal === undefined) this.changes++;
    else this.drop(refusal);
  }

  private dropOversized(size: number): void {
    const limit = describeSize(this.maxCommandBytes);
    this.drop(`it is ${describeSize(size)}, over the limit of ${limit}; append the value in smaller parts`);
  }

  private drop(reason: string, line: number = this.lineNumber): void {
    this.onWarning({ line, message: `Output command dropped: ${reason}.` });
  }
}
