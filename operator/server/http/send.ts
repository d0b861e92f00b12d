import { once } from "node:events";
import type { OutgoingHttpHeaders } from "node:http";
import { finished } from "node:stream";
import { pipeline } from "node:stream/promises";
import type { Response } from "express";
import type { StoredRef } from "../../api/stored.ts";
import { Deadline } from "../../kube/pause.ts";
import type { Context } from "../../runs/context.ts";
import type { Data } from "../../store/store.ts";
import { asHttpError, HttpError } from "../errors.ts";
import { takeTurn } from "./turn.ts";

export const JSON_TEXT = { "content-type": "application/json; charset=utf-8" };

/**
 * Streams data, one piece behind. So data that cannot be opened gets a proper error, and data that fails its digest
 * at the end is never delivered whole.
 */
export async function sendData(
  response: Response,
  headers: OutgoingHttpHeaders,
  data: Data,
  status = 200,
): Promise<void> {
  const pieces = (async function* () {
    let held: string | Buffer = "";
    for await (const piece of data) {
      if (held.length > 0) yield held;
      held = piece;
    }
    yield held;
  })();
  const first = await pieces.next();
  try {
    response.writeHead(status, headers).write(first.value ?? "");
    await pipeline(pieces, response);
  } finally {
    await pieces.return();
  }
}

/** Waits until there is memory for sending stored data. The cluster's comes in parts of up to 1 MiB, two at a time. */
export async function awaitDownload(
  { totals }: Pick<Context, "totals">,
  namespace: string,
  ref: StoredRef | undefined,
  response: Response,
): Promise<void> {
  const most = ref?.store === "s3" ? 2 ** 18 : 2 ** 21;
  await takeTurn(totals.downloads, namespace, Math.min(most, 2 * (ref?.bytes ?? 0)), response);
}

/** Aborted when the caller goes away or the server stops. */
export function whileOpen(response: Response, stopping: AbortSignal): AbortSignal {
  const open = new Deadline(stopping);
  if (response.closed) open.abort();
  else response.once("close", open.abort);
  return open.signal;
}

const PING_MS = 15_000;
/** Whatever the total has room for, no one reader falls further behind. */
const BACKLOG_BYTES = 16 * 2 ** 20;

export interface EventSink<Event> {
  send(event: Event): void;
  /** The bytes that the caller has yet to take. */
  backlog(): number;
  /** Whether that many more can wait for the caller. Ask just before sending what can be left out. */
  hasRoom(bytes: number): boolean;
  /** Resolves once the caller has caught up, or has gone. */
  drained: () => Promise<void>;
  signal: AbortSignal;
}

/** Sends JSON lines, and `end` unless the stream is cut short. */
export async function sendEvents<Event extends { type: string }>(
  { totals, signal: stopping }: Pick<Context, "totals" | "signal">,
  namespace: string,
  response: Response,
  produce: (sink: EventSink<Event>) => Promise<void>,
): Promise<void> {
  const [place, memory] = [totals.streams.hold(namespace), totals.viewers.hold(namespace)];
  if (!place.resize(1))
    throw new HttpError(
      "Unavailable",
      "this namespace has its share of streams open (limits.streams); close some, or try again",
    );
  const signal = whileOpen(response, stopping);
  const send = (event: object): void => void (signal.aborted || response.write(`${JSON.stringify(event)}\n`));
  response.writeHead(200, { "content-type": "application/x-ndjson", "x-accel-buffering": "no" }).flushHeaders();
  const pings = setInterval(() => send({ type: "ping" }), PING_MS);
  const backlog = (): number => response.writableLength;
  const hasRoom = (bytes: number): boolean => backlog() <= BACKLOG_BYTES && memory.resize(backlog() + bytes);
  const drained = async (): Promise<void> => {
    if (response.writableNeedDrain) await once(response, "drain", { signal }).catch(() => undefined);
  };
  response.on("drain", () => memory.resize(0));
  try {
    await produce({ send, backlog, hasRoom, drained, signal });
    send({ type: "end" });
  } catch (error) {
    send({ type: "error", ...asHttpError(error).body });
  } finally {
    // What the caller has yet to take still counts.
    finished(response, () => [place, memory].forEach((hold) => hold.release()));
    clearInterval(pings);
    response.end();
  }
}
