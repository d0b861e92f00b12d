// Follows an NDJSON route to its end, through restarts of the operator.
import type * as z from "zod";
import { ERROR_STATUS } from "../../api/http/schemas.ts";
import { reportStream } from "./outage.ts";
import { checkSession } from "./queries.ts";
import { Failure, isOutage, overNetwork, retryDelay, send, SILENCE_MS } from "./request.ts";

export interface Follower<Event> {
  /** `fresh` marks the first events of a connection, which starts again from the top. */
  onEvents: (events: Event[], fresh: boolean) => void;
  /** A failure that trying again will not cure. */
  onFailure: (error: unknown) => void;
}

interface Tagged {
  type: string;
  code?: string;
  error?: string;
}

/**
 * Returns the function that stops it. A hidden tab lets go of its connection, since a browser has only six for each
 * host.
 */
export function follow<Event extends Tagged>(
  path: string,
  schema: z.ZodType<Event>,
  follower: Follower<Event>,
): () => void {
  let reading: AbortController | undefined;
  const stop = (): void => {
    document.removeEventListener("visibilitychange", update);
    reading?.abort();
  };
  const update = (): void => {
    reading?.abort();
    if (document.hidden) return;
    const { signal } = (reading = new AbortController());
    void readToEnd(path, schema, follower, signal).then(() => signal.aborted || stop());
  };
  document.addEventListener("visibilitychange", update);
  update();
  return stop;
}

async function readToEnd<Event extends Tagged>(
  path: string,
  schema: z.ZodType<Event>,
  follower: Follower<Event>,
  signal: AbortSignal,
): Promise<void> {
  signal.addEventListener("abort", () => reportStream(signal, false));
  for (let failures = 0; !signal.aborted; failures++) {
    try {
      let fresh = true;
      for await (const lines of readLines(path, signal, () => reportStream(signal, false))) {
        // A newer server may send kinds of line that we do not know.
        const events = lines.flatMap((line) => schema.safeParse(JSON.parse(line)).data ?? []);
        follower.onEvents(events, fresh);
        const last = events.at(-1);
        if (last?.type === "end") return;
        if (last?.type === "error") throw failureOf(last);
        fresh = false;
        failures = 0;
      }
    } catch (error) {
      if (signal.aborted) return;
      checkSession(error);
      if (!isOutage(error)) return follower.onFailure(error);
    }
    if (failures > 0) reportStream(signal, true);
    await new Promise((resolve) => setTimeout(resolve, retryDelay(failures + 1)));
  }
}

function failureOf({ code, error = "" }: Tagged): Failure {
  return new Failure(Object.entries(ERROR_STATUS).find(([name]) => name === code)?.[1] ?? 500, error);
}

/** Whole lines, as many at a time as have arrived. */
async function* readLines(path: string, signal: AbortSignal, onOpen: () => void): AsyncGenerator<string[]> {
  const silence = new AbortController();
  const watch = (): number => window.setTimeout(() => silence.abort(Failure.unreachable()), SILENCE_MS);
  let timer = watch();
  try {
    const { body } = await send(path, { signal: AbortSignal.any([signal, silence.signal]) });
    const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
    onOpen();
    let rest = "";
    while (reader) {
      const { done, value } = await overNetwork(reader.read());
      if (done) return;
      clearTimeout(timer);
      timer = watch();
      const end = value.lastIndexOf("\n");
      if (end >= 0) yield (rest + value.slice(0, end)).split("\n").filter(Boolean);
      rest = end >= 0 ? value.slice(end + 1) : rest + value;
    }
  } finally {
    clearTimeout(timer);
    silence.abort();
  }
}
