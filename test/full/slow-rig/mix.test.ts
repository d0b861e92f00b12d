// Edits, deletions, quotas, errors and failovers, in an order that comes from a seed.
import { expect, onTestFailed, onTestFinished, test } from "vitest";
import { eventuallyPasses, MINUTE, useRig } from "../../harness/rig/index.ts";
import {
  expectEveryTickOnce,
  expectGivenCauses,
  expectOnePodAnAttempt,
  expectResultsOfTheirKeys,
  expectTrueReasons,
} from "./mix/checks.ts";
import { planRounds } from "./mix/plan.ts";
import { TICK_MINUTES, World } from "./mix/world.ts";

const { AIRSTRIP_SEED = 1, AIRSTRIP_ROUNDS = 8 } = process.env;
const [seed, rounds] = [Number(AIRSTRIP_SEED), Number(AIRSTRIP_ROUNDS)];

// No deadline comes within the test, so a run that is stuck cannot hide by timing out.
const FOREVER = 30 * 86_400;
const rig = useRig({
  limits: { startSeconds: FOREVER, defaultTimeoutSeconds: 43_200 },
  retention: { historyLimit: 10_000 },
});
const ns = rig.namespace("mix");

test(
  `whatever happens, runs keep their promises (AIRSTRIP_SEED=${seed})`,
  { timeout: 120_000 + rounds * 60_000 },
  async () => {
    const world = new World(rig, ns);
    const taken = [];
    onTestFinished(() => world.stopped.abort());
    onTestFailed(({ task }) => {
      // A check's message begins with the name of the run.
      const [name] = task.result.errors[0].message.split(":");
      console.log(
        `${taken.join(" ")}\n${rig.log
          .filter((line) => line.includes(`/${name}"`))
          .slice(-30)
          .join("")}`,
      );
    });
    await rig.advanceToWhole(TICK_MINUTES * MINUTE);
    const since = Date.now();
    await world.begin();
    const check = async () => {
      // Watches that were cut come back in real time. The clock does not jump here, so no long timer comes to the rescue.
      await eventuallyPasses(
        async () => {
          await expectTrueReasons(world);
          expectEveryTickOnce(world, since);
          expectOnePodAnAttempt(world);
          expectGivenCauses(world);
        },
        { timeout: 40_000 },
      );
      expectResultsOfTheirKeys(world);
    };

    for (const steps of planRounds(seed, rounds)) {
      for (const step of steps) {
        taken.push(step.action);
        await world.take(step);
      }
      taken.push("\n");
      await world.calm();
      await check();
    }

    await world.liftQuotas();
    await world.calm();
    const drain = () =>
      eventuallyPasses(async () => {
        await rig.settle();
        await Promise.all(world.running().map((pod) => pod.exit(0)));
        expect(world.active.map(({ metadata, status }) => `${metadata.name} ${status?.message}`)).toEqual([]);
      });
    await drain();
    // After all that, the cache must still work.
    await world.run({ a: 1, b: 0 });
    await drain();
    const repeated = await world.run({ a: 1, b: 0 });
    await drain();
    expect((await ns.getRun(repeated)).status.reason).toBe("Cached");
    await check();

    const endings = {};
    for (const { metadata, status } of world.runs.values()) {
      const ending = world.deleted.has(metadata.uid) ? "deleted" : status.reason;
      endings[ending] = (endings[ending] ?? 0) + 1;
    }
    console.log(`${world.pods.length} pods`, endings, rig.proxy.strikes);
  },
);
