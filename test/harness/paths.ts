import { homedir } from "node:os";
import { join, resolve } from "node:path";

export const checkout = resolve(import.meta.dirname, "../..");
export const chart = join(checkout, "charts/airstrip");
export const kubeconfig = join(checkout, ".cluster/kubeconfig");
export const bin = join(checkout, ".cluster/bin");

/** The cluster that this process's tests talk to. The rig puts its own here. */
export const target = { kubeconfig, bin };

/** Builds and the running cluster's state. It is outside the checkout, so every checkout on a machine shares them. */
export const cache = join(process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache"), "airstrip");

export const USAGE_HINT = 'export KUBECONFIG="$PWD/.cluster/kubeconfig" PATH="$PWD/.cluster/bin:$PATH"';
