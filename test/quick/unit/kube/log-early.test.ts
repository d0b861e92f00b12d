import { once } from "node:events";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { EarlyLog } from "../../../../operator/pod/log/early.ts";
import { RateBudget } from "../../../../operator/kube/rate-budget.ts";
import { eventually } from "../../../harness/eventually.ts";
import { serve } from "./server.ts";

const pod = { namespace: "default", name: "pod" };
const EVERY_MS = 10;

/** A earlyLog whose asks get these codes in turn, and then a stream that stays open. */
async function askEarly(codes, budget = new RateBudget(1000)) {
  const served = { streams: [], refusedAt: [] };
  const { client, requests } = await serve((response, _, index) => {
    if (codes[index] === 400) served.refusedAt.push(Date.now());
    if (codes[index]) return response.writeHead(codes[index]).end("{}");
    served.streams.push(response);
    response.flushHeaders();
  });
  // The client's own promise shows when the earlyLog has its answer, which asking the earlyLog would cut short.
  const [stream, answers] = [client.stream.bind(client), []];
  client.stream = (request) => stream(request).then((response) => answers.push(response) && response);
  const earlyLog = new EarlyLog(client, { pod, budget, signal: new AbortController().signal, everyMs: EVERY_MS });
  onTestFinished(() => earlyLog.close());
  return { ...served, earlyLog, requests, found: () => eventually(() => answers.length > 0, { interval: 5 }) };
}

test("it asks until it gets the log, and keeps what comes before anyone reads", async () => {
  const { earlyLog, requests, streams, found } = await askEarly([400, 404, 400]);
  await found();
  const early = earlyLog.take();
  expect(early.endedAt).toBeUndefined();
  streams[0].end("a line\n");
  await eventually(() => early.endedAt >= early.openedAt);
  expect(await text(early.body)).toBe("a line\n");
  expect(requests.map(({ url }) => url)).toEqual(
    Array(4).fill("/api/v1/namespaces/default/pods/pod/log?container=task&timestamps=true&follow=true"),
  );
});

test("only the kubelet's refusal shows that the container was still waiting, and only when it was asked", async () => {
  const [refused, failed] = [await askEarly([400, 400, 500]), await askEarly([404, 500])];
  await Promise.all([refused.found(), failed.found()]);
  const { refusedAt } = refused.earlyLog.take();
  expect(refusedAt).toBeGreaterThanOrEqual(refused.refusedAt[0]);
  expect(refusedAt).toBeLessThanOrEqual(refused.refusedAt[1]);
  expect(failed.earlyLog.take().refusedAt).toBeUndefined();
});

test("a stream that breaks while it is held fails its reader", async () => {
  const { earlyLog, streams, found } = await askEarly([]);
  await found();
  const early = earlyLog.take();
  streams[0].destroy();
  await eventually(() => early.endedAt !== undefined);
  await expect(text(early.body)).rejects.toThrow("aborted");
});

test("closing it cuts the stream", async () => {
  const { earlyLog, streams, found } = await askEarly([]);
  await found();
  earlyLog.close();
  await once(streams[0], "close");
  expect(streams[0].writableEnded).toBe(false);
});

test("it asks nothing once the start has been reported, nor before the budget allows", async () => {
  const spent = new RateBudget(1);
  spent.book(Date.now(), 600);
  const waiting = await askEarly([], spent);
  const reported = await askEarly([]);
  expect(reported.earlyLog.take()).toBeUndefined();
  await sleep(20 * EVERY_MS);
  expect([waiting.requests, reported.requests]).toEqual([[], []]);
});
