// What tests on the cluster import. docs/development.md has an example.
import { afterAll, beforeAll } from "vitest";
import { TestNamespace } from "./namespace.ts";

export { adminClient, getText, objectsIn } from "./api.ts";
export { airstrip, helm, kubectl } from "./commands.ts";
export { install } from "./deploy.ts";
export { eventually, eventuallyPasses } from "./eventually.ts";
export { createGate } from "./gate.ts";
export { testImage } from "./images.ts";
export { TestNamespace } from "./namespace.ts";
export { forward, forwardService, listenInCluster, nodeAddress, spawnInCluster } from "./network.ts";
export * from "./operator.ts";
export * from "./proxy/faults.ts";
export { useFaultProxy, useOwnInstall, useRelease } from "./own-release.ts";
export { ensurePackages } from "./packages.ts";
export { chart, checkout, kubeconfig } from "./paths.ts";

/** The image that examples use. Every cluster has it. */
export const BUSYBOX = "busybox:1.37";

/** A fresh namespace for the tests of the enclosing file or `describe`, removed after them. */
export function useNamespace(prefix: string, labels?: Record<string, string>): TestNamespace {
  const namespace = new TestNamespace(prefix);
  beforeAll(async () => void (await namespace.create(labels)));
  afterAll(() => namespace.remove());
  return namespace;
}
