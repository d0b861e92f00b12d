import { setImmediate as nextTurn } from "node:timers/promises";
import { expect, test } from "vitest";
import { Handover } from "../../../../operator/runs/handover.ts";

test("a job goes to its own pod once the attempt is open, and is then forgotten", async () => {
  const handover = new Handover();
  const offered = handover.offer("pod", "job", nextTurn());
  expect(await Promise.all([handover.take("pod"), handover.take("other")])).toEqual(["job", undefined]);
  await offered;
  await nextTurn();
  expect(await handover.take("pod")).toBeUndefined();
});

test("a job whose attempt could not be opened is not given", async () => {
  const handover = new Handover();
  const conflict = nextTurn().then(() => Promise.reject(new Error("conflict")));
  const outcomes = await Promise.allSettled([handover.offer("pod", "job", conflict), handover.take("pod")]);
  expect(outcomes).toMatchObject([{ reason: { message: "conflict" } }, { status: "fulfilled", value: undefined }]);
});
