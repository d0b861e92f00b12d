import { expect, test } from "vitest";
import { RateBudget } from "../../../../operator/kube/rate-budget.ts";

test("a budget spaces requests out, and saves nothing up while idle", () => {
  const budget = new RateBudget(10);
  expect([0, 0, 0, 5000, 5000].map((now) => budget.book(now))).toEqual([0, 100, 200, 5000, 5100]);
  expect([budget.take(5100, 50), budget.take(5200, 50), budget.take(10_000, 1)]).toEqual([false, true, false]);
});

test("a budget with a burst saves that much up, and no more", () => {
  const budget = new RateBudget(10, 3);
  const taken = (now) => Array.from({ length: 10 }, () => budget.take(now)).filter(Boolean).length;
  expect([0, 0, 250, 60_000].map(taken)).toEqual([4, 0, 2, 4]);
});
