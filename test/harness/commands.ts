import { join } from "node:path";
import { checkout, target } from "./paths.ts";
import { attempt, type Result, run, type RunOptions } from "./process.ts";

function onCluster(options: RunOptions = {}): RunOptions {
  return { cwd: checkout, ...options, env: { KUBECONFIG: target.kubeconfig, ...options.env } };
}

/** Returns what kubectl printed. A failure throws, with its message. */
export function kubectl(args: string[], options?: RunOptions): Promise<string> {
  return run(join(target.bin, "kubectl"), args, onCluster(options));
}

export function helm(args: string[], options?: RunOptions): Promise<string> {
  return run(join(target.bin, "helm"), args, onCluster(options));
}

/** The flag that lets Helm 4 write over what a test has changed. Helm 3 does so unasked, and has no such flag. */
export async function overwriting(): Promise<string[]> {
  return (await helm(["version", "--short"])).startsWith("v3") ? [] : ["--force-conflicts"];
}

/** Runs the built CLI against the cluster. It does not throw, since its exit code is part of what tests check. */
export function airstrip(args: string[], options?: RunOptions): Promise<Result> {
  return attempt(process.execPath, [join(checkout, "dist/airstrip.js"), ...args], onCluster(options));
}
