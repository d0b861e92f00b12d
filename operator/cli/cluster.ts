import { type Command, Option } from "commander";
import type { Client } from "../kube/client.ts";

export interface ClusterOptions {
  namespace?: string;
  context?: string;
  kubeconfig?: string;
  server?: string;
}

/** Adds the flags by which kubectl finds a cluster. */
export function withClusterOptions(command: Command): Command {
  return command
    .option("-n, --namespace <namespace>", "the namespace (default: the context's)")
    .option("--context <context>", "the kubeconfig context to use")
    .option("--kubeconfig <file>", "the kubeconfig file to use");
}

/** The same, for a command that may need the operator's server. */
export function withServerOptions(command: Command): Command {
  const description = "Airstrip's own URL, where the API server cannot reach it";
  return withClusterOptions(command).addOption(new Option("--server <url>", description).env("AIRSTRIP_SERVER"));
}

export interface OpenCluster {
  client: Client;
  namespace: string;
}

export async function findCluster(options: ClusterOptions): Promise<OpenCluster> {
  const [{ Client }, { connect }] = await Promise.all([import("../kube/client.ts"), import("../kube/connection.ts")]);
  const connection = connect(options);
  return { client: new Client(connection), namespace: options.namespace ?? connection.namespace };
}

/** Also signs in, so that a credential plugin's prompt comes before any deadline or prompt of ours. */
export async function openCluster(options: ClusterOptions): Promise<OpenCluster> {
  const cluster = await findCluster(options);
  await cluster.client.connection.authenticate();
  return cluster;
}

export const NOT_INSTALLED =
  "this cluster does not have Airstrip; install its Helm chart, whose path `airstrip chart` prints";
