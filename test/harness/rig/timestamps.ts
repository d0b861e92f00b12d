import { pipeline, Transform } from "node:stream";
import { LineSplitter } from "../../../operator/output/lines.ts";
import type { Rewrite } from "../proxy/proxy.ts";
import type { TestClock } from "./clock.ts";

const FIELDS = ["creationTimestamp", "deletionTimestamp"] as const;

interface Stamped {
  metadata?: Partial<Record<"uid" | (typeof FIELDS)[number], string>>;
}

/**
 * The API server stamps objects with the real time. This moves each stamp by as much as the clock was ahead when the
 * stamp was first seen. That is when it was made, since the answer to every write comes through here.
 */
export function shiftTimestamps(clock: TestClock): Rewrite {
  const shifted = new Map<string, string>();

  // The text is edited and not written anew, to keep the digits and key order of users' JSON.
  function shift(text: string): string {
    if (!text.includes('"creationTimestamp":"')) return text;
    const body = JSON.parse(text) as Stamped & { object?: Stamped; items?: Stamped[] };
    const objects = body.items ?? [body.object ?? body];
    let result = text;
    for (const field of FIELDS) {
      const [parts, source] = [[] as string[], result];
      let from = 0;
      for (const { metadata } of objects) {
        const real = metadata?.[field];
        if (!real) continue;
        const id = `${metadata.uid}/${field}/${real}`;
        // Real time may pass a second between the stamp and its answer, and a frozen clock's tests count every second.
        const moved = clock.isFrozen && field === "creationTimestamp" ? clock.now() : Date.parse(real) + clock.offset;
        const time = shifted.get(id) ?? new Date(moved).toISOString().replace(".000", "");
        shifted.set(id, time);
        const at = source.indexOf(`"${field}":"${real}"`, from) + `"${field}":"`.length;
        parts.push(source.slice(from, at), time);
        from = at + real.length;
      }
      result = parts.join("") + source.slice(from);
    }
    return result;
  }

  return (_, answer) => {
    if (!answer.headers["content-type"]?.startsWith("application/json")) return answer;
    // An answer is one line, and a watch is one for each event.
    const splitter = new LineSplitter(Infinity, (line) => body.push(`${shift(line.toString())}\n`));
    const body: Transform = new Transform({
      transform(chunk: Buffer, _encoding, done) {
        splitter.write(chunk);
        done();
      },
      flush(done) {
        splitter.end();
        done();
      },
    });
    return pipeline(answer, body, () => undefined);
  };
}
