import { expect, test } from "vitest";
import { Line } from "../../../../operator/controller/warm/line.ts";
import { Cache } from "../../../../operator/kube/cache.ts";

const NOW = Date.parse("2030-01-01T01:00:00Z");
const POOL = "team/k";
const ago = (seconds) => new Date(NOW - seconds * 1000).toISOString();
const runOf = (uid, status) => ({ metadata: { namespace: "team", name: uid, uid }, status });

/** A pool of one pod, which a run took that many seconds ago, or which is free. */
function lineFor(takenAgo) {
  const [pods, runs, woken] = [new Cache(), new Cache(), []];
  const runByUid = (key) => runs.get(key);
  const line = new Line(
    { watches: { pods, runs, runByUid }, clock: { now: () => NOW } },
    { wake: (topic) => woken.push(topic) },
  );
  const place =
    takenAgo === undefined
      ? { labels: { "airstrip.dev/pool": "k" } }
      : {
          labels: { "airstrip.dev/run-uid": "holder" },
          annotations: { "airstrip.dev/pool": "k", "airstrip.dev/turned-at": ago(takenAgo) },
        };
  const annotations = { ...place.annotations, "airstrip.dev/waiting": "true" };
  pods.set({
    metadata: { namespace: "team", name: "pod", uid: "pod", creationTimestamp: ago(600), ...place, annotations },
    status: { containerStatuses: [{ name: "task", state: { running: { startedAt: ago(600) } } }] },
  });
  /** Takes a run through the gates, and says whether it goes to a new pod. */
  const leaves = async (uid) => {
    const run = runOf(uid);
    runs.set(run);
    const verdict = await line.during(run, async () => (line.join(run, POOL, 20), line.wait(run, POOL)));
    return verdict === undefined;
  };
  return { runs, woken, leaves };
}

test("nobody goes to a new pod while one of the pool's is free, or has just changed hands", async () => {
  for (const { leaves } of [lineFor(undefined), lineFor(1)])
    expect([await leaves("first"), await leaves("second")]).toEqual([false, false]);
});

test("nor while a long run that has just succeeded is giving its pod back", async () => {
  const { runs, leaves } = lineFor(60);
  runs.set(runOf("holder", { phase: "Succeeded", finishedAt: ago(1) }));
  expect(await leaves("next")).toBe(false);
});

test("behind a long run, four go to new pods, and then one for each that has started, in order", async () => {
  const { runs, woken, leaves } = lineFor(60);
  const left = [];
  for (const uid of "abcdef") if (await leaves(uid)) left.push(uid);
  expect(left.join("")).toBe("abcd");

  runs.set(runOf("a", { phase: "Pending", reason: "Starting" }));
  expect([woken, await leaves("e")]).toEqual([[], false]);
  runs.set(runOf("a", { phase: "Running", reason: "Running" }));
  expect(woken).toEqual(["turn e"]);
  expect([await leaves("f"), await leaves("e"), await leaves("f")]).toEqual([false, true, false]);
});
