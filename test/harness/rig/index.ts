// What tests on the rig import. docs/development.md has an example.
import { afterAll, afterEach, beforeAll, inject } from "vitest";
import { Unsupported } from "../unsupported.ts";
import { Rig, type RigSettings } from "./rig.ts";

export { adminClient, objectsIn } from "../api.ts";
export { eventually, eventuallyPasses } from "../eventually.ts";
export { fullPool } from "../warm.ts";
export type { TestNamespace } from "../namespace.ts";
export * from "../proxy/faults.ts";
export type { SimulatedPod } from "../simulated/pod.ts";
export * from "./programs.ts";
export type { Rig } from "./rig.ts";

export const [MINUTE, HOUR, DAY] = [60, 3600, 86_400];

/** Call it once in a file. Its tests share the clock, so they run one at a time. Faults end with their test. */
export function useRig(settings: RigSettings = {}): Rig {
  const plane = inject("controlPlane");
  if (typeof plane === "string") throw new Unsupported(plane);
  const rig = new Rig(plane, settings);
  beforeAll(() => rig.setUp());
  afterEach(() => rig.proxy.clear());
  afterAll(() => rig.tearDown());
  return rig;
}
