// usage: npm run soak [-- --seed N --runs N]
import { randomInt } from "node:crypto";
import { parseArgs } from "node:util";
import { stringify } from "yaml";
import * as z from "zod";
import { clusterUp } from "../harness/cluster/current.ts";
import { install } from "../harness/deploy.ts";
import { bundle } from "../harness/images.ts";
import { TestNamespace } from "../harness/namespace.ts";
import { step } from "../harness/progress.ts";
import { FaultProxy } from "../harness/proxy/proxy.ts";
import { FAULT_NAMES } from "./plan.ts";
import { soak, SOAK_VALUES } from "./soak.ts";

const { seed, runs } = z
  .object({
    seed: z.coerce.number().int().default(randomInt(1_000_000)),
    runs: z.coerce.number().int().min(1).default(300),
  })
  .parse(parseArgs({ options: { seed: { type: "string" }, runs: { type: "string" } } }).values);

await clusterUp();
await bundle();
const namespace = await new TestNamespace("soak").create();
const proxy = new FaultProxy();
try {
  await install({ ...SOAK_VALUES, extraEnv: await proxy.start() });
  const result = await step(`${runs} runs under faults, with seed ${seed}`, () =>
    soak({ seed, runs, faults: FAULT_NAMES }, namespace, proxy),
  );
  console.log(stringify(result, { lineWidth: 0 }));
  console.log(`${runs - result.breaches.length} passed, ${result.breaches.length} failed`);
  if (result.breaches.length > 0) process.exitCode = 1;
  else await namespace.remove();
} finally {
  await install().finally(() => proxy.stop());
}
