import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { systemClock } from "../../../../operator/kube/clock.ts";
import { WorkQueue } from "../../../../operator/kube/queue.ts";

beforeEach(() => void vi.useFakeTimers({ now: 0 }));
afterEach(() => void vi.useRealTimers());

function queueOf(work, workers = 2) {
  const calls = [];
  const stop = new AbortController();
  const reconcile = async (key) => work(calls.push(`${key}@${Date.now()}`));
  return {
    calls,
    stop,
    queue: new WorkQueue({ workers, reconcile, onError: () => undefined, signal: stop.signal, clock: systemClock }),
  };
}
const slowly = () => new Promise((resolve) => setTimeout(resolve, 100, "done"));

test("a key is never reconciled twice at once, and changes meanwhile make one more pass", async () => {
  const { calls, queue } = queueOf(slowly);
  for (const key of ["a", "a", "b", "c"]) queue.add(key);
  await vi.advanceTimersByTimeAsync(50);
  for (const key of ["a", "a"]) queue.add(key);
  await vi.advanceTimersByTimeAsync(1000);
  expect(calls).toEqual(["a@0", "b@0", "c@100", "a@100"]);
});

test("a namespace with many slow keys has half of the workers, and another's key starts at once", async () => {
  const { calls, queue } = queueOf(slowly, 4);
  for (const at of [1, 2, 3, 4, 5]) queue.add(`greedy/${at}`);
  await vi.advanceTimersByTimeAsync(10);
  queue.add("quiet/1");
  await vi.advanceTimersByTimeAsync(1000);
  expect(calls).toEqual(["greedy/1@0", "greedy/2@0", "quiet/1@10", "greedy/3@100", "greedy/4@100", "greedy/5@200"]);
});

test("a failure is retried ever more slowly, until it passes", async () => {
  const { calls, queue } = queueOf((count) => (count < 12 ? Promise.reject(new Error("no")) : "done"));
  queue.add("a");
  await vi.advanceTimersByTimeAsync(1000);
  expect([calls.length <= 7, queue.isFailing("a")]).toEqual([true, true]);
  await vi.advanceTimersByTimeAsync(60_000);
  expect([calls.length, queue.isFailing("a")]).toEqual([12, false]);
});

test("a key comes back at the time that it asked for, however far off, unless the term has ended", async () => {
  const { calls, queue, stop } = queueOf((count) => ({ againAt: count === 1 ? 500 : 2 ** 40 }));
  queue.add("a");
  await vi.advanceTimersByTimeAsync(3_600_000);
  stop.abort();
  queue.add("b");
  await vi.runAllTimersAsync();
  expect(calls).toEqual(["a@0", "a@500"]);
});
