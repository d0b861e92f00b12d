import { expect, test } from "vitest";
import { LogBeginning } from "../../../../operator/pod/log/beginning.ts";

const iso = (seconds) => new Date(seconds * 1000).toISOString();

test.for([
  ["printed in the first moments", 1.9, false, true],
  ["printed later", 2, false, false],
  ["brought by a stream from the start", 600, true, true],
])("a first line %s", ([, seconds, fromStart, trusted]) => {
  const beginning = new LogBeginning(0);
  beginning.sighted(iso(seconds), fromStart);
  expect(beginning.isFirstLine(iso(seconds))).toBe(trusted);
});

test("a line that rotated away unfinished leaves neither an empty log nor the next line trusted", () => {
  const beginning = new LogBeginning(0);
  beginning.sighted(iso(0), true);
  beginning.followedUntil(20_000);
  beginning.sighted(iso(1), true);
  expect([beginning.wasAlwaysEmpty(20_000), beginning.isFirstLine(iso(1))]).toEqual([false, false]);
});

test("an empty log is believed of a brief container, or of one followed to its end", () => {
  const beginning = new LogBeginning(0);
  expect([beginning.wasAlwaysEmpty(1000), beginning.wasAlwaysEmpty(60_000)]).toEqual([true, false]);
  beginning.followedUntil(60_500);
  expect(beginning.wasAlwaysEmpty(60_000)).toBe(true);
});

test("a stream is from the start if it opens soon after the kubelet noticed that, unless that was very late", () => {
  const inTime = (noticedAt, openedAt) => new LogBeginning(0, noticedAt).isInTime(openedAt);
  expect([inTime(undefined, 3000), inTime(undefined, 3001)]).toEqual([true, false]);
  expect([inTime(6000, 9000), inTime(6000, 9001), inTime(60_000, 60_000)]).toEqual([true, false, false]);
});
