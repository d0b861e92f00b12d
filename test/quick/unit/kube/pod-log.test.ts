import { once } from "node:events";
import { PassThrough } from "node:stream";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { Shares } from "../../../../operator/fair/shares.ts";
import { systemClock } from "../../../../operator/kube/clock.ts";
import { PodLog } from "../../../../operator/pod/log/pod-log.ts";
import { eventually } from "../../../harness/eventually.ts";
import { frozenClock, serve } from "./server.ts";

const pod = { namespace: "default", name: "pod" };
const MAX_LINE_BYTES = 1_000_000;
const line = (text) => `${new Date().toISOString()} ${text}\n`;

/** Follows a log until its first line, and leaves while the server still has the stream open. */
async function followAndLeave() {
  const responses = [];
  const { client } = await serve((response) => responses.push(response) && response.write(line("first")));
  const [leaving, clock] = [new AbortController(), frozenClock()];
  const lines = [];
  const onLine = ({ text }) => lines.push(text.toString()) && leaving.abort();
  await new PodLog(client, { pod, clock, startedAt: clock.now(), maxLineBytes: 100, onLine }).follow(leaving.signal);
  return { client, clock, lines, responses };
}

/** Follows a log whose stream is open and empty. Abort `ended` to say that the container has. */
async function follow(options?) {
  const [responses, lines, ended, clock] = [[], [], new AbortController(), frozenClock()];
  const { client } = await serve((response, { url }) =>
    url.includes("follow=true") ? responses.push(response) && response.flushHeaders() : response.end(),
  );
  const stream = vi.spyOn(client, "stream");
  const onLine = ({ length }) => lines.push(length);
  const log = new PodLog(client, {
    pod,
    clock,
    startedAt: clock.now(),
    maxLineBytes: MAX_LINE_BYTES,
    onLine,
    ...options,
  });
  void log.follow(ended.signal);
  onTestFinished(() => ended.abort());
  await eventually(() => stream.mock.settledResults[0]?.type === "fulfilled", { interval: 5 });
  return { clock, response: responses[0], ended, lines };
}

async function expectCutAfter(seconds, clock, response) {
  expect(clock.hasAlarmIn(seconds * 1000)).toBe(true);
  clock.jump(seconds * 1000);
  await once(response, "close");
  expect(response.writableEnded).toBe(false);
}

test("a stream that is left gives no more lines, and its connection serves a later request", async () => {
  const { client, lines, responses } = await followAndLeave();
  const { socket } = responses[0];
  await new Promise((resolve) => responses[0].end(line("late"), resolve));
  // Until the client has seen that end, it opens other connections, which stay busy.
  const reuses = async () => (await client.stream({ method: "GET", path: "/" })) && responses.at(-1).socket === socket;
  await eventually(reuses, { timeout: 10_000 });
  expect(lines).toEqual(["first"]);
});

test("a stream that is left and does not end is cut after 2 s", async () => {
  const { clock, responses } = await followAndLeave();
  await expectCutAfter(2, clock, responses[0]);
});

test("one that has brought no line yet, and alone could prove the first, has 5 s", async () => {
  const { clock, response, ended } = await follow();
  clock.jump(2000);
  ended.abort();
  await expectCutAfter(5, clock, response);
});

test("a long log's stream is read on after the container's end while its lines keep coming, for 60 s", async () => {
  const { clock, response, ended, lines } = await follow({ mayDrain: () => true });
  const print = async (text) => {
    const before = lines.length;
    response.write(line(text));
    await eventually(() => lines.length > before, { interval: 1 });
  };
  await print("x".repeat(100_000));
  ended.abort();
  for (let seconds = 4; seconds <= 60; seconds += 4) {
    clock.jump(4000);
    await print(`after ${seconds} s`);
  }
  await expectCutAfter(1, clock, response);
});

test("a stream that holds a long unfinished line is given up at the end of 10 s in which another began to wait", async () => {
  const longLines = new Shares(MAX_LINE_BYTES);
  const { clock, response } = await follow({ longLines });
  response.write(line("x".repeat(200_000)).trimEnd());
  await eventually(() => clock.hasAlarmIn(10_000), { interval: 5 });
  clock.jump(10_000);
  const waiting = longLines.take(pod.namespace, MAX_LINE_BYTES);
  await expectCutAfter(10, clock, response);
  (await waiting).release();
});

test("a long log's stream is read to its end after the container's, since the rest may have rotated away", async () => {
  const rows = Array.from({ length: 200 }, (_, at) => String(at).padStart(1000, "0"));
  const responses = [];
  const { client } = await serve((response, { url }) =>
    url.includes("follow=true")
      ? responses.push(response) && response.write(rows.slice(0, 100).map(line).join(""))
      : response.end(),
  );
  const [ended, lines] = [new AbortController(), []];
  const onLine = ({ text }) => lines.push(text.toString()) === 100 && ended.abort();
  ended.signal.onabort = () => setTimeout(() => responses[0].end(rows.slice(100).map(line).join("")), 50);
  const log = new PodLog(client, {
    pod,
    clock: frozenClock(),
    startedAt: Date.now(),
    maxLineBytes: 2000,
    onLine,
    mayDrain: () => true,
  });
  await log.follow(ended.signal);
  expect(await log.finish(Date.now(), new AbortController().signal)).toEqual({ kind: "rotated" });
  expect(lines).toEqual(rows);
});

describe("a container that ran for 20 s, and had ended before we heard of its start", () => {
  const startedAt = Date.now() - 60_000;
  const lineAt = (seconds, text) => `${new Date(startedAt + seconds * 1000).toISOString()} ${text}\n`;
  const [first, last] = [lineAt(10, "first"), lineAt(19, "last")];

  /** An early stream that brought `text`. Its times are in seconds from the start. */
  function early(text, seconds) {
    const times = Object.entries({ openedAt: 1, endedAt: 20, ...seconds });
    return {
      body: new PassThrough().end(text),
      ...Object.fromEntries(times.map(([name, after]) => [name, startedAt + after * 1000])),
    };
  }

  async function read(file, early) {
    const { client } = await serve((response, { url }) =>
      response.end(url.includes("tailLines") ? file.at(-1) : file.join("")),
    );
    const lines = [];
    const onLine = ({ text }) => lines.push(text.toString());
    const log = new PodLog(client, { pod, clock: systemClock, startedAt, early, maxLineBytes: 100, onLine });
    await log.follow(AbortSignal.abort());
    const { kind } = await log.finish(startedAt + 20_000, new AbortController().signal);
    return [kind, ...lines];
  }

  test.for([
    ["opened in time", {}, "whole"],
    ["opened late", { openedAt: 4 }, "seenLate"],
    ["opened late, soon after a refusal", { refusedAt: 6, openedAt: 8 }, "whole"],
    ["opened after a refusal that was itself too late", { refusedAt: 14, openedAt: 15 }, "seenLate"],
  ])("with a stream that %s", async ([, seconds, kind]) => {
    expect(await read([first, last], early(first + last, seconds))).toEqual([kind, "first", "last"]);
    expect(await read([], early("", seconds))).toEqual([kind]);
  });

  test("is not proven without a stream", async () => {
    expect(await read([first, last])).toEqual(["seenLate", "first", "last"]);
    expect(await read([])).toEqual(["seenLate"]);
  });

  test("is not proven by a stream that ended or broke with nothing in it", async () => {
    expect(await read([], early("", { endedAt: 5 }))).toEqual(["seenLate"]);
    expect(await read([last], early("", { endedAt: 5 }))).toEqual(["seenLate", "last"]);
    const broken = early("");
    broken.body.on("error", () => undefined).destroy(new Error("cut"));
    expect(await read([], broken)).toEqual(["seenLate"]);
  });

  test("keeps the lines that have rotated away since, and is not called whole", async () => {
    expect(await read([last], early(first))).toEqual(["rotated", "first", "last"]);
    expect(await read([], early(first))).toEqual(["rotated", "first"]);
  });
});
