import { expect, test } from "vitest";
import { useFaultProxy, useNamespace } from "../../harness/index.ts";
import { FAULT_NAMES } from "../../soak/plan.ts";
import { soak, SOAK_VALUES } from "../../soak/soak.ts";

const namespace = useNamespace("soak");
const proxy = useFaultProxy(SOAK_VALUES);

test("30 runs under random faults each keep the promise", async () => {
  // A restart of the API server takes as long as all the rest; `npm run soak` has it.
  const faults = FAULT_NAMES.filter((name) => name !== "restart API server");
  const result = await soak({ seed: 1, runs: 30, faults, fewestFaults: 8 }, namespace, proxy);
  expect(result.breaches).toEqual([]);
  expect(Object.keys(result.faults).length).toBeGreaterThanOrEqual(8);
  expect(Object.keys(result.strikes).length).toBeGreaterThan(1);
  expect(result.reused).toBeGreaterThan(0);
  // A docker task whose first line comes while the operator is down is rightly in doubt. A launcher leaves none.
  expect(result.unproven.filter((run) => !run.includes("(docker)"))).toEqual([]);
});
