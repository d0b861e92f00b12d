import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { Memo } from "../../../../operator/server/auth/memo.ts";

test("an answer is shared and kept for its own time, and a failure is not kept", async () => {
  const memo = new Memo((milliseconds) => milliseconds);
  const asked = [];
  const get = (value) => memo.get(String(value), async () => (asked.push(value), value));
  await Promise.all([get(600_000), get(600_000), get(5), get(0)]);
  await sleep(20);
  await Promise.all([get(600_000), get(5), get(0)]);
  expect(asked).toEqual([600_000, 5, 0, 5, 0]);

  await expect(memo.get("key", () => Promise.reject(new Error("down")))).rejects.toThrow("down");
  expect(await memo.get("key", async () => 1)).toBe(1);
});
