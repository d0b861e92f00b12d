import { once } from "node:events";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { EarlyLog } from "../../../../operator/pod/log/early.ts";
import { RateBudget } from "../../../../operator/kube/rate-budget.ts";
import { eventually } from "../../../harness/eventually.ts";
import { frozenClock, serve } from "./server.ts";

const pod = { namespace: "default", name: "pod" };

/** An EarlyLog whose asks get these codes in turn, and then a stream that stays open. */
async function askEarly(codes, budget = new RateBudget(1000)) {
  const clock = frozenClock();
  const served = { streams: [], refusedAt: [] };
  const { client, requests } = await serve((response, _, index) => {
    if (codes[index] === 400) served.refusedAt.push(clock.now());
    if (codes[index]) return response.writeHead(codes[index]).end("{}");
    served.streams.push(response);
    response.flushHeaders();
  });
  // The client's own promise shows when the earlyLog has its answer, which asking the earlyLog would cut short.
  const [stream, answers] = [client.stream.bind(client), []];
  client.stream = (request) => stream(request).then((response) => answers.push(response) && response);
  const earlyLog = new EarlyLog(client, { pod, budget, signal: new AbortController().signal, clock });
  onTestFinished(() => earlyLog.close());
  const found = async () => {
    for (let asks = 0; asks <= codes.length; asks++) {
      await eventually(() => clock.hasAlarmIn(1500), { interval: 5 });
      clock.jump(2000);
    }
    await eventually(() => answers.length > 0, { interval: 5 });
  };
  return { ...served, clock, earlyLog, requests, found };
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
  expect(refusedAt).toBe(refused.refusedAt[1]);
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
  const waiting = await askEarly([], spent);
  spent.book(waiting.clock.now(), 600);
  const reported = await askEarly([]);
  expect(reported.earlyLog.take()).toBeUndefined();
  expect(reported.clock.hasAlarmIn(1500)).toBe(false);
  waiting.clock.jump(2000);
  await eventually(() => waiting.clock.hasAlarmIn(598_000), { interval: 5 });
  expect([waiting.requests, reported.requests]).toEqual([[], []]);
});
