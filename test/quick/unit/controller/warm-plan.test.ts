import { expect, test } from "vitest";
import { planPool } from "../../../../operator/controller/warm/plan.ts";

const NOW = Date.parse("2030-01-01T01:00:00Z");
const ago = (seconds) => new Date(NOW - seconds * 1000).toISOString();
const STATES = {
  waiting: { running: { startedAt: ago(1) } },
  loading: { running: { startedAt: ago(1) } },
  ended: { terminated: { exitCode: 1, startedAt: ago(1), finishedAt: ago(1) } },
};

function pod(state, age, more = {}) {
  const annotations = state === "waiting" ? { "airstrip.dev/waiting": "true" } : {};
  return {
    metadata: {
      name: `${state}-${age}`,
      creationTimestamp: ago(age),
      labels: { "airstrip.dev/pool": "k" },
      annotations,
      ...more,
    },
    status: { containerStatuses: [{ name: "task", state: STATES[state] }] },
  };
}

function plan(pods, wanted) {
  const { create, remove, againAt } = planPool(pods, wanted, NOW, { stuckSeconds: 300 });
  return [create, remove.map(({ metadata }) => metadata.name), (againAt - NOW) / 1000];
}

test.for([
  ["it fills up", [pod("waiting", 9999)], [1, [], Infinity]],
  ["a pod that is going does not count", [pod("waiting", 5, { deletionTimestamp: ago(0) })], [2, [], Infinity]],
  ["a stale pod goes", [pod("waiting", 5, { labels: { "airstrip.dev/pool": "old" } })], [2, ["waiting-5"], Infinity]],
  [
    "it shrinks by those that do not wait yet",
    [pod("loading", 1), pod("waiting", 2), pod("waiting", 3)],
    [0, ["loading-1"], Infinity],
  ],
  ["a pod that ended young keeps its place for a minute", [pod("ended", 10), pod("ended", 61)], [1, ["ended-61"], 50]],
  ["a pod that never comes to wait is replaced", [pod("loading", 100), pod("loading", 301)], [1, ["loading-301"], 200]],
])("%s", ([, pods, expected]) => {
  expect(plan(pods, { key: "k", size: 2 })).toEqual(expected);
});

test("a task that wants no pool loses its pods", () => {
  expect(plan([pod("waiting", 5)], undefined)).toEqual([0, ["waiting-5"], Infinity]);
});
