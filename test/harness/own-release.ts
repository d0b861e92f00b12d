// For test/full/faults/, where each file has the release to itself.
import { afterAll, beforeAll } from "vitest";
import type { Values } from "../../scripts/chart/values.ts";
import { install } from "./deploy.ts";
import { scaleOperator } from "./operator.ts";
import { FaultProxy } from "./proxy/proxy.ts";

let hasOwnValues = false;

/** Installs the release with these values before the file's tests. A function can use what earlier hooks made. */
export function useRelease(values: Values | (() => Promise<Values>)): void {
  hasOwnValues = true;
  beforeAll(async () => install(typeof values === "function" ? await values() : values));
}

/** The same, with the operator's every request going through a proxy that can harm it. */
export function useFaultProxy(values: Values = {}): FaultProxy {
  const proxy = new FaultProxy();
  useRelease(async () => ({ ...values, extraEnv: [...(values.extraEnv ?? []), ...(await proxy.start())] }));
  afterAll(async () => {
    proxy.clear();
    // While the proxy is still there, the operator can give up its lease, which spares the next one a wait.
    await scaleOperator(0).finally(() => proxy.stop());
  });
  return proxy;
}

/** For a file that runs Helm itself. The checkout is installed after its tests, and not before. */
export function useOwnInstall(): void {
  hasOwnValues = true;
  afterAll(() => install());
}

/** Undoes whatever the file before did to the release, unless this one is about to install its own. */
export async function restoreRelease(): Promise<void> {
  if (!hasOwnValues) await install();
}
