import { createHash } from "node:crypto";
import * as z from "zod";
import { hasAt } from "../../output/bytes.ts";

const PREFIX = Buffer.from("airstrip_closed ");
const COMMANDS = ["airplane_output", "airplane_chunk"].map((word) => Buffer.from(word));

const closingSchema = z.object({
  version: z.literal(1),
  nonce: z.string(),
  exitCode: z.int(),
  /** Of every line that has the word of an output command anywhere in it, each with its newline. */
  sha256: z.string(),
  /** The launcher was told to stop, so the exit code may not be the whole story. */
  stopped: z.boolean().optional(),
  /** The run has left nothing behind, and the launcher of a reused pod waits for another. */
  again: z.boolean().optional(),
  /** The message of what the task threw. */
  error: z.string().optional(),
  /** Why the task's code may have issued commands, or been about to, that the launcher never saw. */
  incomplete: z.enum(["LeftRunning", "WriteFailed"]).optional(),
});

/** The launcher's last line. A line of the task's that begins the same way is printed with a space before it. */
export type ClosingRecord = z.infer<typeof closingSchema>;

export const INCOMPLETE = {
  LeftRunning: {
    status: "Unknown",
    message:
      "The task ended while work that it had started was still running, and may have had more output; wait for that work, or stop it.",
  },
  WriteFailed: {
    status: "False",
    message:
      "A process of the task could not finish printing, since it was killed or a child had made its output non-blocking; " +
      "wait for workers, and pipe a background child's output through cat.",
  },
} as const;

export function looksLikeClosing(line: Buffer): boolean {
  return hasAt(line, 0, PREFIX);
}

/** The record on this line, if it is one and has the pod's nonce. */
export function readClosing(line: Buffer, nonce: string): ClosingRecord | undefined {
  if (!looksLikeClosing(line)) return undefined;
  try {
    const record = closingSchema.parse(JSON.parse(line.toString("utf8", PREFIX.length)));
    return record.nonce === nonce ? record : undefined;
  } catch {
    return undefined;
  }
}

/** The digest that a launcher keeps, made from the lines that reached us. */
export class CommandDigest {
  private readonly hash = createHash("sha256");

  line(line: Buffer): void {
    if (COMMANDS.some((word) => line.includes(word))) this.hash.update(line).update("\n");
  }

  hex(): string {
    return this.hash.copy().digest("hex");
  }
}
