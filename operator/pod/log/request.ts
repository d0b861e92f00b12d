import type { IncomingMessage } from "node:http";
import { addAbortSignal, type Readable } from "node:stream";
import { TASK_CONTAINER } from "../../api/names.ts";
import type { Shares } from "../../fair/shares.ts";
import { LINE_OVERHEAD_BYTES } from "../../output/decoder.ts";
import { LineSplitter } from "../../output/lines.ts";
import { type Client, withQuery } from "../../kube/client.ts";
import type { Clock } from "../../kube/clock.ts";
import { type LogLine, parseLogLine } from "./line.ts";
import { LongLineTurn } from "./long-line.ts";
import { Deadline } from "../../kube/pause.ts";
import { type Name, pathOf, PODS } from "../../kube/resources.ts";

export interface LogRequest {
  query: { follow?: boolean; sinceTime?: string; tailLines?: number };
  maxLineBytes: number;
  signal: AbortSignal;
  clock: Clock;
  longLines?: Shares;
  /** Awaited between pieces, so that a slow reader can hold up a plain read. */
  pace?: () => Promise<void>;
  /** The answer, if the request has been made already. */
  opened?: Readable;
  onAttach?: () => void;
  /** Gets the timestamp that the response begins with, before its line is whole. */
  onBegin?: (timestamp: string) => void;
  onLine?: (line: LogLine) => void;
}

/** How a response ended. */
export interface LogEnding {
  /** The last line, whether it had a newline or not. */
  last?: LogLine;
  /** Whether it had none. Such a line is not given to `onLine`, since it may have been cut. */
  open: boolean;
  /** The last bytes of the body. */
  bytes: Buffer;
}

const STALL_MS = 5000;
const ENDING_BYTES = 64;
const NOTHING = Buffer.alloc(0);

/** Asks for the log of a pod's task container. */
export function openLog(
  client: Client,
  pod: Name,
  query: LogRequest["query"],
  signal: AbortSignal,
): Promise<IncomingMessage> {
  const path = withQuery(pathOf(PODS, pod, "log"), { container: TASK_CONTAINER, timestamps: true, ...query });
  return client.stream({ method: "GET", path, signal });
}

/** Whether the kubelet has a log to give, as it does once it has noticed the container. The pod must be on a node. */
export async function servesLog(client: Client, pod: Name, signal: AbortSignal, clock: Clock): Promise<boolean> {
  const deadline = new Deadline(signal, STALL_MS, clock);
  try {
    (await openLog(client, pod, { tailLines: 0 }, deadline.signal)).on("error", () => undefined).resume();
    return true;
  } catch {
    return false;
  } finally {
    deadline.end();
  }
}

/** Reads the answer to one request for a log. A plain read fails when it stalls; a follow may be idle. */
export async function requestLog(client: Client, pod: Name, request: LogRequest): Promise<LogEnding> {
  const { query, opened, onLine, clock } = request;
  const deadline = new Deadline(request.signal, query.follow ? undefined : STALL_MS, clock);
  const ending: LogEnding = { open: false, bytes: Buffer.alloc(0) };
  const { longLines, maxLineBytes } = request;
  const follows = query.follow ?? false;
  const turn =
    longLines && new LongLineTurn(longLines, { namespace: pod.namespace, maxLineBytes, follows, deadline, clock });
  const splitter = new LineSplitter(maxLineBytes + LINE_OVERHEAD_BYTES, (raw, length) => {
    const line = parseLogLine(raw, length);
    // With sinceTime, the kubelet may begin in the middle of a long line. Anywhere else, this is the kubelet's own text.
    if (!line && (ending.last || ending.open || !query.sinceTime))
      throw new Error(`the kubelet said: ${raw.toString("utf8", 0, 200)}`);
    // A stream can be idle for hours after a long line.
    ending.last = line && follows ? { ...line, text: NOTHING } : line;
    if (line && !ending.open) onLine?.(line);
  });
  const mayReadOn = async (): Promise<void> => {
    await turn?.adjust(splitter.held);
    if (request.pace && !follows && !turn?.isHeld) await deadline.excuse(request.pace());
  };
  try {
    const { signal } = deadline;
    const response = opened ? addAbortSignal(signal, opened) : await openLog(client, pod, query, signal);
    request.onAttach?.();
    let head: Buffer | undefined = Buffer.alloc(0);
    for await (const data of response as AsyncIterable<Buffer>) {
      head &&= Buffer.concat([head, data], Math.min(ENDING_BYTES, head.length + data.length));
      const first = head && parseLogLine(head, head.length);
      if (first) request.onBegin?.(first.timestamp);
      if (first || head?.length === ENDING_BYTES) head = undefined;
      splitter.write(data);
      ending.bytes = Buffer.concat([ending.bytes, data.subarray(-ENDING_BYTES)]).subarray(-ENDING_BYTES);
      deadline.renew();
      await mayReadOn();
    }
    ending.open = ending.bytes.length > 0 && ending.bytes.at(-1) !== 0x0a;
    splitter.end();
    return ending;
  } catch (error) {
    throw deadline.explain(error, `the kubelet sent nothing for ${STALL_MS / 1000} s`);
  } finally {
    turn?.end();
    deadline.end();
  }
}

/**
 * Whether a read reached the end of the log, judged by a second read of only the last record. A clean end proves
 * nothing by itself, since the API server hides a broken link to the kubelet.
 */
export function endsAlike(whole: LogEnding, tail: LogEnding): boolean {
  if (!whole.last || !tail.last) return !whole.last && !tail.last;
  // A long line is several records, and has the timestamp of its first.
  const sameRecord =
    whole.last.length === tail.last.length
      ? whole.last.timestamp === tail.last.timestamp
      : whole.last.length > tail.last.length && whole.last.timestamp <= tail.last.timestamp;
  const shared = Math.min(ENDING_BYTES, tail.last.length + (tail.open ? 0 : 1));
  return sameRecord && whole.open === tail.open && whole.bytes.subarray(-shared).equals(tail.bytes.subarray(-shared));
}
