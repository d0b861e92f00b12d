import { setImmediate as tick } from "node:timers/promises";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Shares } from "../../../../operator/fair/shares.ts";

test("each owner may have half of what the others leave", () => {
  const shares = new Shares(100);
  const most = (owner) => {
    const hold = shares.hold(owner);
    return Array.from({ length: 100 }, (_, at) => at + 1).findLast((amount) => hold.resize(amount));
  };
  expect(["a", "b", "c", "d"].map(most)).toEqual([50, 25, 12, 6]);
});

test("an owner with a long queue does not delay another", async () => {
  const shares = new Shares(2);
  const blocker = await shares.take("x", 2);
  const order = [];
  const done = [..."aaaab"].map((owner) => shares.during(owner, 2, async () => order.push(owner)));
  blocker.release();
  await Promise.all(done);
  expect(order.join("")).toBe("abaaa");
});

test("what is larger than the total gets a turn, one at a time, and leaves room for others", async () => {
  const shares = new Shares(100);
  const first = await shares.take("a", 1000);
  const second = shares.take("b", 1000);
  await shares.take("c", 20);
  expect([shares.used, shares.waiting]).toEqual([95, 1]);
  first.release();
  await second;
  expect([shares.used, shares.waiting]).toEqual([95, 0]);
});

test("one who gives up waiting makes way for the next, and a released hold cannot grow", async () => {
  const shares = new Shares(100);
  const held = await shares.take("a", 40);
  const leaving = new AbortController();
  const [large, small] = [shares.take("a", 40, leaving.signal), shares.take("a", 5)];
  leaving.abort();
  await expect(large).rejects.toThrow("called off");
  await small;
  held.release();
  expect([held.resize(1), shares.used]).toEqual([false, 5]);
});

test("whatever is asked, the total is never passed, and all get their turn", async () => {
  const ask = fc.tuple(fc.constantFrom(..."abc"), fc.nat(150), fc.nat(3), fc.nat(80));
  const check = async (asks) => {
    const shares = new Shares(100, 2);
    const work = async ([owner, amount, ticks, later]) => {
      const hold = await shares.take(owner, amount);
      for (let left = ticks; left > 0; left--) await tick(hold.resize(later));
      expect(shares.used).toBeLessThanOrEqual(100);
      hold.release();
    };
    await Promise.all(asks.map(work));
    expect([shares.used, shares.waiting]).toEqual([0, 0]);
  };
  await fc.assert(fc.asyncProperty(fc.array(ask, { maxLength: 40, size: "max" }), check), { seed: 1 });
});
