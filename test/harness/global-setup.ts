import type { TestProject } from "vitest/node";
import { clusterUp } from "./cluster/current.ts";
import { install } from "./deploy.ts";
import { bundle } from "./images.ts";
import { removeTestNamespaces } from "./namespace.ts";
import { step } from "./progress.ts";

declare global {
  var airstripIsPrepared: boolean | undefined;
}

/** Vitest loads this anew for each project that needs the cluster. */
export default async function setup(project: TestProject): Promise<(() => Promise<void>) | undefined> {
  if (!globalThis.airstripIsPrepared) {
    globalThis.airstripIsPrepared = true;
    await clusterUp();
    await Promise.all([removeTestNamespaces(), step("Bundling", bundle)]);
  }
  // Each file of the others installs for itself. A whole run leaves a working release, whatever the last of them did.
  if (project.name !== "cluster") return process.env.AIRSTRIP_FULL_BUILD ? () => install() : undefined;
  await install();
  return undefined;
}
