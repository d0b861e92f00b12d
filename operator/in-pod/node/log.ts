import { createHash } from "node:crypto";
import { closeSync, openSync, writeFileSync } from "node:fs";
import type { ClosingRecord } from "../../pod/launcher/closing.ts";
import { hasCommand } from "./lines.ts";
import { writeAll } from "./process.ts";

const LF = 0x0a;
/** What the container runtime adds to each line of the log's file. */
const LINE_OVERHEAD = 50;
const OURS = /(^|\n)(?=airstrip_(?:closed|unfinished))/g;

/** The one writer of the log. It prints whole lines, and keeps a copy and a digest of those with output commands. */
export class Log {
  commandBytes = 0;
  private readonly hash = createHash("sha256");
  private copy: number | undefined;
  private shown = "";
  private readonly tag: string;

  constructor(
    readonly copyPath: string,
    turn = 0,
    public bytes = 0,
  ) {
    this.copy = openSync(copyPath, "w");
    this.tag = turn ? `[${turn}] ` : "";
  }

  /** Takes whole lines of the task's. */
  print(given: Buffer): void {
    const lines = given.includes("airstrip_")
      ? Buffer.from(given.toString("latin1").replace(OURS, "$1 "), "latin1")
      : given;
    const [mayHaveCommand, commands] = [hasCommand(lines), [] as Buffer[]];
    for (let start = 0, end; start < lines.length; start = end) {
      end = lines.indexOf(LF, start) + 1 || lines.length;
      this.bytes += end - start + LINE_OVERHEAD + this.tag.length;
      if (mayHaveCommand && hasCommand(lines.subarray(start, end))) commands.push(lines.subarray(start, end));
    }
    writeAll(1, this.tag && lines.length > 0 ? this.tagged(lines) : lines);
    if (commands.length > 0) this.keep(Buffer.concat(commands));
  }

  show(unfinished: string[]): void {
    const text = unfinished.filter(Boolean).join("\r");
    if (text !== this.shown) this.say(`airstrip_unfinished ${text}`);
    this.shown = text;
  }

  /** Prints a line of our own. */
  say(line: string): void {
    this.bytes += Buffer.byteLength(line) + LINE_OVERHEAD;
    writeAll(1, Buffer.from(`${this.tag}${line}\n`));
  }

  get hasCopy(): boolean {
    return this.copy !== undefined && this.commandBytes > 0;
  }

  digest(): string {
    return this.hash.digest("hex");
  }

  close(record: ClosingRecord): void {
    this.say(`airstrip_closed ${JSON.stringify(record)}`);
    if (this.copy !== undefined) closeSync(this.copy);
  }

  private tagged(lines: Buffer): Buffer {
    return Buffer.from(this.tag + lines.toString("latin1").replace(/\n(?!$)/g, `\n${this.tag}`), "latin1");
  }

  private keep(commands: Buffer): void {
    this.hash.update(commands);
    this.commandBytes += commands.length;
    try {
      if (this.copy !== undefined) writeFileSync(this.copy, commands);
    } catch {
      // A full disk costs the copy, not the run.
      this.copy = undefined;
    }
  }
}
