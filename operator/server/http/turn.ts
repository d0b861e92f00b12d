import type { Response } from "express";
import type { Hold, Shares } from "../../fair/shares.ts";
import { HttpError } from "../errors.ts";

/** Waits for room, which the request then has until it is answered or its caller goes away. */
export async function takeTurn(shares: Shares, owner: string, amount: number, response: Response): Promise<Hold> {
  const gone = new AbortController();
  if (response.closed) gone.abort();
  response.once("close", () => gone.abort());
  // The silence is ours, and no reason to close the connection.
  const { socket } = response.req;
  const { timeout = 0 } = socket;
  socket.setTimeout(0);
  const hold = await shares.take(owner, amount, gone.signal).catch(() => undefined);
  socket.setTimeout(timeout);
  if (hold && !gone.signal.aborted) {
    gone.signal.addEventListener("abort", () => hold.release());
    return hold;
  }
  hold?.release();
  throw new HttpError("Unavailable", "the caller went away while the request waited for its turn");
}
