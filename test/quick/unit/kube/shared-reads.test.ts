import { setImmediate as nextTurn } from "node:timers/promises";
import { expect, test } from "vitest";
import { SharedReads } from "../../../../operator/kube/shared-reads.ts";

test("callers share a read, but never one that began before they asked", async () => {
  const reads = new SharedReads();
  let count = 0;
  const get = () => reads.get("key", () => nextTurn(++count));
  const burst = [get(), get(), get()];
  await burst[0];
  expect(await Promise.all([...burst, get()])).toEqual([1, 2, 2, 3]);
  expect(await get()).toBe(4);
});

test("a read that fails is not the next one's answer", async () => {
  const reads = new SharedReads();
  const failed = reads.get("key", () => Promise.reject(new Error("down")));
  const next = reads.get("key", () => Promise.resolve(1));
  await expect(failed).rejects.toThrow("down");
  expect(await next).toBe(1);
});
