import { expect, test } from "vitest";
import { useFaultProxy, useNamespace } from "../../harness/index.ts";
import { FAULT_NAMES } from "../../soak/plan.ts";
import { soak, SOAK_VALUES } from "../../soak/soak.ts";

const namespace = useNamespace("soak");
const proxy = useFaultProxy(SOAK_VALUES);

test("30 runs under random faults each keep the promise", async () => {
  // A restart of the API server takes as long as all the rest; `npm run soak` has it.
  const faults = FAULT_NAMES.filter((name) => name !== "restart API server");
  const result = await soak({ seed: 1, runs: 30, faults }, namespace, proxy);
  expect(result.breaches).toEqual([]);
  expect(Object.keys(result.faults).length).toBeGreaterThan(3);
  expect(Object.keys(result.strikes).length).toBeGreaterThan(1);
  expect(result.reused).toBeGreaterThan(0);
  // A docker task whose first line comes late, while the operator is down, is rightly Unknown. But to say so of every
  // run would keep the promise too, and be of no use.
  expect(result.unproven.length, result.unproven.join("\n")).toBeLessThan(8);
});
