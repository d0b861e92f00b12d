import { useEffect, useState } from "react";
import { ROUTES, urlOf } from "../../api/http/routes.ts";
import { type LogEvent, logEventSchema } from "../../api/http/schemas.ts";
import { follow } from "./stream.ts";

export type LogLine = Extract<LogEvent, { type: "line" }>;

export interface Log {
  lines: readonly LogLine[];
  /** How many earlier lines were let go. */
  dropped: number;
  ended: boolean;
  error?: unknown;
}

const MAX_LINES = 100_000;
const PAINT_MS = 100;

export function useLog(namespace: string, name: string, protocol: boolean): Log {
  const [log, setLog] = useState<Log>({ lines: [], dropped: 0, ended: false });
  useEffect(() => {
    let lines: LogLine[] = [];
    let [seen, shown, ended] = [0, 0, false];
    let timer: number | undefined;
    const paint = (): void => {
      timer = undefined;
      lines = lines.slice(-MAX_LINES);
      // After a reconnection, what is on the screen stays until the stream has caught up with it.
      if (seen < shown && !ended) return;
      shown = seen;
      setLog({ lines: [...lines], dropped: seen - lines.length, ended });
    };
    const stop = follow(urlOf(ROUTES.getLogs, { namespace, name }, { follow: true, protocol }), logEventSchema, {
      onEvents(events, fresh) {
        if (fresh) [lines, seen] = [[], 0];
        for (const event of events) {
          if (event.type === "line") {
            if (lines.at(-1)?.unfinished && event.kind === "text") lines.pop();
            else seen++;
            lines.push(event);
          } else if (event.type === "ping") shown = 0;
          else if (event.type === "end") ended = true;
        }
        timer ??= window.setTimeout(paint, PAINT_MS);
      },
      onFailure(error) {
        clearTimeout(timer);
        setLog({ lines, dropped: seen - lines.length, ended: true, error });
      },
    });
    return () => {
      stop();
      clearTimeout(timer);
    };
  }, [namespace, name, protocol]);
  return log;
}
