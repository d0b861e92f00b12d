import type { TestProject } from "vitest/node";
import { buildPrograms } from "../cluster/programs.ts";
import { findProgram } from "../process.ts";
import { step } from "../progress.ts";
import { type ControlPlane, startControlPlane } from "./control-plane.ts";

declare module "vitest" {
  interface ProvidedContext {
    /** Or why this machine can have none. */
    controlPlane: ControlPlane | string;
  }
}

export default async function setup(project: TestProject): Promise<(() => Promise<void>) | undefined> {
  // An error here would stop the other projects too.
  if (process.platform !== "linux" || !findProgram("go"))
    return void project.provide("controlPlane", "The controller's tests need Linux and Go.");
  const programs = await buildPrograms(["tool"], "Kubernetes, etcd, containerd and helm");
  const { plane, stop } = await step("Starting an API server for the controller's tests", () =>
    startControlPlane(programs),
  );
  project.provide("controlPlane", plane);
  return stop;
}
