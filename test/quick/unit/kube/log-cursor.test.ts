import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { LogCursor, LostPlace } from "../../../../operator/pod/log/cursor.ts";
import { parseLogLine } from "../../../../operator/pod/log/line.ts";
import { endsAlike } from "../../../../operator/pod/log/request.ts";

const parse = (raw) => parseLogLine(Buffer.from(raw), Buffer.byteLength(raw));
const at = (milliseconds, text = "same") => parse(`${new Date(1.7e12 + milliseconds).toISOString()} ${text}`);
const pass = (cursor, lines, fromTop = true) => lines.filter(cursor.pass(fromTop, () => true));

describe("a log line", () => {
  test.for([
    ["2026-03-01T00:30:00.5+01:00 a b", "2026-02-28T23:30:00.500000000Z"],
    ["2026-03-01T00:30:00Z a b", "2026-03-01T00:30:00.000000000Z"],
    ["2026-03-01T00:30:00.123456789-02:30 a b", "2026-03-01T03:00:00.123456789Z"],
  ])("%s is at %s", ([raw, timestamp]) => {
    expect(parse(raw)).toEqual({ timestamp, text: Buffer.from("a b"), length: 3 });
  });

  test("without a timestamp is no line", () => {
    expect(parse("failed to create fsnotify watcher")).toBeUndefined();
  });
});

describe("the cursor", () => {
  // Time mostly moves on. It may stand still, as for lines that are read together, or step back between streams.
  const log = fc
    .array(fc.oneof(fc.constant(0), fc.integer({ min: 1, max: 900 }), fc.constant("back")), {
      minLength: 1,
      maxLength: 80,
    })
    .map((steps) => {
      let now = 0;
      let last = 0;
      return steps.map((step, index) => {
        if (step !== 0) last = step === "back" ? now - 100 - index * 2 - 1 : (now += step * 400);
        return at(last);
      });
    });

  test("gives each line once, wherever the passes are cut", () => {
    fc.assert(
      fc.property(log, fc.array(fc.tuple(fc.nat(), fc.boolean())), (lines, cuts) => {
        const cursor = new LogCursor();
        const read = [];
        for (const [cut, resume] of cuts) {
          const since = resume ? cursor.sinceTime() : undefined;
          const served = lines.filter(({ timestamp }) => !since || Date.parse(timestamp) >= Date.parse(since));
          read.push(...pass(cursor, served.slice(0, cut % (served.length + 1)), !since));
        }
        read.push(...pass(cursor, lines));
        expect(read.map((line) => lines.indexOf(line))).toEqual(lines.map((_, index) => index));
        expect(cursor.unrotated).toBe(true);
      }),
      { seed: 7, numRuns: 2000 },
    );
  });

  test.for([
    ["before", [at(2), at(3), at(4)], [at(4)]],
    ["after", [at(9), at(10)], [at(9), at(10)]],
    ["at", [], []],
  ])("goes on in a file that was rotated %s its last line, and says so", ([, file, fresh]) => {
    const cursor = new LogCursor();
    pass(cursor, [at(1), at(2), at(3)]);
    expect(pass(cursor, file)).toEqual(fresh);
    expect(cursor.unrotated).toBe(false);
  });

  test("notices that an earlier pass had missed a line", () => {
    const cursor = new LogCursor();
    pass(cursor, [at(1), at(3)]);
    expect(() => pass(cursor, [at(1), at(2), at(3)])).toThrow(LostPlace);
  });

  test("replays only a log that still has what was read before", () => {
    const first = new LogCursor();
    pass(first, [at(1), at(2), at(3)]);
    const replay = () => new LogCursor({ replay: first.position });
    expect(() => pass(replay(), [at(2), at(3)])).toThrow(LostPlace);

    const cursor = replay();
    expect(pass(cursor, [at(1), at(2)])).toHaveLength(2);
    expect(cursor.behind).toBe(true);
    expect(() => pass(cursor, [at(8)], false)).toThrow(LostPlace);
  });
});

describe("a read has reached the end", () => {
  const ending = (time, text, open = false) => ({
    last: at(time, text),
    open,
    bytes: Buffer.from(open ? text : `${text}\n`).subarray(-64),
  });
  const long = "x".repeat(20_000);

  test.for([
    ["when the last lines agree", ending(1, "a"), ending(1, "a"), true],
    ["when both lack a newline", ending(1, "a", true), ending(1, "a", true), true],
    ["when the tail is the last record of a long line", ending(1, `${long}end`), ending(2, "xxend"), true],
    ["when both are empty", { open: false }, { open: false }, true],
    ["not when an identical line follows", ending(1, "a"), ending(2, "a"), false],
    ["not when it was cut in mid-line", ending(1, "12", true), ending(1, "123", true), false],
    ["not when it lacks only the newline", ending(1, "a", true), ending(1, "a"), false],
    ["not when the tail was cut", ending(1, "123", true), ending(1, "12", true), false],
    ["not when it is empty alone", { open: false }, ending(1, "a"), false],
  ])("%s", ([, whole, tail, verdict]) => {
    expect(endsAlike(whole, tail)).toBe(verdict);
  });
});
