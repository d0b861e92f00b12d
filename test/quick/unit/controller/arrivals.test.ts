import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { Arrivals } from "../../../../operator/controller/taskrun/arrivals.ts";
import { systemClock } from "../../../../operator/kube/clock.ts";

beforeEach(() => void vi.useFakeTimers({ now: 0 }));
afterEach(() => void vi.useRealTimers());

/** Each run that is admitted gets its first status at once. */
function arrivalsWith(status) {
  const admitted = [];
  const admit = (key) => {
    const [namespace, name] = key.split("/");
    const metadata = { namespace, name };
    if (namespace === "greedy") admitted.push(Number(name));
    arrivals.holdsBack({ metadata, status }, { metadata });
  };
  const arrivals = new Arrivals({ clock: systemClock, signal: new AbortController().signal }, admit);
  let made = 0;
  const arrive = (namespace, count) => {
    for (let left = count; left > 0; left--) {
      const name = namespace === "greedy" ? String(made++) : "other";
      if (!arrivals.holdsBack({ metadata: { namespace, name } }, undefined)) admit(`${namespace}/${name}`);
    }
  };
  return { admitted, arrive };
}

test("a flood of refused runs gives way only while another namespace is busy, and keeps its order", async () => {
  const { admitted, arrive } = arrivalsWith({ phase: "Failed" });
  arrive("greedy", 300);
  expect(admitted).toHaveLength(300);
  arrive("quiet", 1);
  arrive("greedy", 300);
  await vi.advanceTimersByTimeAsync(1000);
  expect(admitted).toHaveLength(310);
  await vi.advanceTimersByTimeAsync(2000);
  expect(admitted).toEqual(Array.from({ length: 600 }, (_, at) => at));
});

test("runs that start are no flood, however many", () => {
  const { admitted, arrive } = arrivalsWith({ phase: "Pending", attempts: [{}] });
  arrive("quiet", 1);
  arrive("greedy", 1000);
  expect(admitted).toHaveLength(1000);
});
