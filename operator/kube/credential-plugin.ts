// A kubeconfig's `exec` program, run as kubectl runs it. The library would hide its prompts and tell it nothing.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { text as readText } from "node:stream/consumers";
import { isatty } from "node:tty";
import * as z from "zod";
import type { Cluster, Plugin } from "./kubeconfig.ts";

const EXTENSION = "client.authentication.k8s.io/exec";

const statusSchema = z
  .object({
    token: z.string().nullish(),
    clientCertificateData: z.string().nullish(),
    clientKeyData: z.string().nullish(),
    expirationTimestamp: z.string().nullish(),
  })
  .refine(({ token, clientCertificateData, clientKeyData }) => token || (clientCertificateData && clientKeyData));
export type PluginCredential = z.infer<typeof statusSchema>;

export class CredentialPlugin {
  private latest: { credential: Promise<PluginCredential>; expiresAt: number } | undefined;

  constructor(
    private readonly plugin: Plugin,
    private readonly cluster: Cluster,
  ) {}

  /** Runs the program unless its last answer still holds. Callers share a run, so a person is asked once. */
  get(authority: Buffer | undefined): Promise<PluginCredential> {
    if (this.latest && Date.now() < this.latest.expiresAt) return this.latest.credential;
    const latest = (this.latest = { credential: this.run(authority), expiresAt: Infinity });
    latest.credential.then(
      ({ expirationTimestamp: time }) => (latest.expiresAt = time ? Date.parse(time) : Infinity),
      () => (latest.expiresAt = 0),
    );
    return latest.credential;
  }

  forget(): void {
    this.latest = undefined;
  }

  private async run(authority: Buffer | undefined): Promise<PluginCredential> {
    const { apiVersion, command, args, env, installHint, interactiveMode, provideClusterInfo } = this.plugin;
    const title = `the kubeconfig's credential plugin ${command}`;
    const interactive = interactiveMode !== "Never" && isatty(0);
    if (interactiveMode === "Always" && !interactive) throw new Error(`${title} needs a terminal on standard input`);
    const spec = { interactive, ...(provideClusterInfo && { cluster: describe(this.cluster, authority) }) };
    const child = spawn(command, args, {
      env: {
        ...process.env,
        ...Object.fromEntries(env.map(({ name, value }) => [name, value])),
        KUBERNETES_EXEC_INFO: JSON.stringify({ kind: "ExecCredential", apiVersion, spec }),
      },
      stdio: [interactive ? "inherit" : "ignore", "pipe", "inherit"],
    });
    const [printed] = await Promise.all([readText(child.stdout), once(child, "close")]).catch((cause: unknown) => {
      const why = (cause as NodeJS.ErrnoException).code === "ENOENT" ? "is not installed" : "cannot be run";
      throw new Error([`${title} ${why}`, installHint?.trim()].filter(Boolean).join("\n"), { cause });
    });
    if (child.exitCode !== 0) throw new Error(`${title} failed with ${child.signalCode ?? `code ${child.exitCode}`}`);
    try {
      return z.object({ status: statusSchema }).parse(JSON.parse(printed)).status;
    } catch {
      // What it printed may hold a secret.
      throw new Error(`${title} printed no ExecCredential with a token or a certificate`);
    }
  }
}

function describe(cluster: Cluster, authority: Buffer | undefined): object {
  return {
    server: cluster.server,
    "tls-server-name": cluster["tls-server-name"] || undefined,
    "insecure-skip-tls-verify": cluster["insecure-skip-tls-verify"] || undefined,
    "certificate-authority-data": authority?.toString("base64"),
    "proxy-url": cluster["proxy-url"] || undefined,
    config: cluster.extensions.find(({ name }) => name === EXTENSION)?.extension ?? null,
  };
}
