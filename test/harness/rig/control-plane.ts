// etcd, an API server and a controller manager on loopback. They need no root, no container runtime and no image.
import { type ChildProcess, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { closeSync, openSync, readFileSync } from "node:fs";
import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { command } from "../cluster/native/configuration.ts";
import { writeCredentials } from "../cluster/native/credentials.ts";
import { eventually, Hopeless } from "../eventually.ts";
import { RELEASE } from "../operator.ts";
import { chart } from "../paths.ts";
import { run } from "../process.ts";
import { freePort } from "./loopback.ts";

/** What a test file needs to know of the control plane. */
export interface ControlPlane {
  /** Has its keys and logs. */
  folder: string;
  programs: string;
  kubeconfig: string;
  /** Tokens, since a client certificate would not pass through a proxy. */
  tokens: { admin: string; operator: string };
  /** What the chart gives the operator, as JSON. */
  settings: string;
}

const CONTROLLERS = [
  ...["serviceaccount", "resourcequota", "garbage-collector", "namespace", "clusterrole-aggregation"],
  "root-ca-certificate-publisher",
].map((name) => `${name}-controller`);

function commands(port: number): Record<"etcd" | "apiServer" | "manager", string[]> {
  // A socket's name must look like an address.
  const [clients, peers] = ["unix://etcd:1", "unix://etcd:2"];
  return {
    etcd: command("server", {
      "data-dir": "etcd",
      "log-level": "warn",
      "unsafe-no-fsync": true,
      "listen-client-urls": clients,
      "advertise-client-urls": clients,
      "listen-peer-urls": peers,
    }),
    apiServer: command("kube-apiserver", {
      "etcd-servers": clients,
      "bind-address": "127.0.0.1",
      "advertise-address": "127.0.0.1",
      "endpoint-reconciler-type": "none",
      "secure-port": port,
      "authorization-mode": "RBAC",
      "enable-admission-plugins": "OwnerReferencesPermissionEnforcement",
      "tls-cert-file": "api.crt",
      "tls-private-key-file": "api.key",
      "client-ca-file": "ca.crt",
      "token-auth-file": "tokens.csv",
      "service-cluster-ip-range": "10.96.0.0/16",
      "service-account-key-file": "accounts.key",
      "service-account-signing-key-file": "accounts.key",
      "service-account-issuer": "https://kubernetes.default.svc",
      "kubelet-preferred-address-types": "InternalIP",
    }),
    manager: command("kube-controller-manager", {
      kubeconfig: "host.kubeconfig",
      controllers: CONTROLLERS.join(),
      "root-ca-file": "ca.crt",
      "secure-port": 0,
      "leader-elect": false,
      "kube-api-qps": 500,
      "kube-api-burst": 1000,
    }),
  };
}

/** Starts it with the chart installed. Nothing there acts on a Deployment, so no operator runs. */
export async function startControlPlane(programs: string): Promise<{ plane: ControlPlane; stop: () => Promise<void> }> {
  const [folder, port] = [await mkdtemp(join(tmpdir(), "airstrip-rig-")), await freePort()];
  const kubeconfig = join(folder, "host.kubeconfig");
  const children: ChildProcess[] = [];
  // Collecting garbage less often saves these a good part of their time.
  const env = { ...process.env, GOGC: "400" };
  const start = ([program = "", ...args]: string[]): void => {
    const log = openSync(join(folder, "log"), "a");
    children.push(spawn(join(programs, program), args, { cwd: folder, env, stdio: ["ignore", log, log] }));
    closeSync(log);
  };
  const kill = (): void => children.forEach((child) => child.kill("SIGKILL"));
  const stop = async (): Promise<void> => {
    process.off("exit", kill);
    kill();
    await rm(folder, { recursive: true, force: true, maxRetries: 10 });
  };
  process.on("exit", kill);
  const tool = (name: string, ...args: string[]): Promise<string> =>
    run(join(programs, name), [`--kubeconfig=${kubeconfig}`, `--namespace=${RELEASE}`, ...args]);
  const until = (...args: string[]): Promise<string> =>
    eventually(() => {
      if (children.every(({ exitCode }) => exitCode === null)) return tool("kubectl", ...args);
      throw new Hopeless(`The control plane stopped:\n${readFileSync(join(folder, "log"), "utf8").slice(-4000)}`);
    });

  try {
    const { etcd, apiServer, manager } = commands(port);
    const admin = randomBytes(24).toString("hex");
    start(etcd);
    await writeCredentials(folder, port);
    await writeFile(join(folder, "tokens.csv"), `${admin},admin,admin,system:masters\n`);
    start(apiServer);
    await until("get", "--raw=/readyz");
    await tool("helm", "install", RELEASE, chart, "--create-namespace", "--set=image.repository=localhost/airstrip");
    await until("wait", "--for=condition=Established", "customresourcedefinitions", "--all");
    // Only now, or the garbage collector would learn of our kinds half a minute late.
    start(manager);
    const variable = '{.spec.template.spec.containers[0].env[?(@.name=="AIRSTRIP_SETTINGS")].value}';
    const [settings, operator] = await Promise.all([
      tool("kubectl", "get", "deployment", RELEASE, `--output=jsonpath=${variable}`),
      tool("kubectl", "create", "token", RELEASE, "--duration=24h"),
      until("get", "serviceaccount", "default"),
    ]);
    return { plane: { folder, programs, kubeconfig, settings, tokens: { admin, operator: operator.trim() } }, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

/** Valid for 127.0.0.1, so the proxies and the node serve with it too. */
export async function servingCertificate({ folder }: ControlPlane): Promise<{ cert: string; key: string }> {
  return {
    cert: await readFile(join(folder, "api.crt"), "utf8"),
    key: await readFile(join(folder, "api.key"), "utf8"),
  };
}
