// Real Kubernetes with no container engine: its programs run in mount, network and pid namespaces of their own.
import { spawn } from "node:child_process";
import { closeSync, existsSync, openSync, readdirSync, readFileSync, rmdirSync, writeFileSync } from "node:fs";
import { mkdir, rm, symlink, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { build } from "esbuild";
import { eventually, eventuallyPasses, Hopeless } from "../../eventually.ts";
import { BOOTSTRAP_PACKAGES, ensurePackages } from "../../packages.ts";
import { run } from "../../process.ts";
import { step } from "../../progress.ts";
import { Unsupported } from "../../unsupported.ts";
import type { Cluster } from "../cluster.ts";
import { buildPrograms } from "../programs.ts";
import { withLoopbackPort } from "../relay.ts";
import { baseVersion, ensureBaseImages, loadSmallImages } from "./base-images.ts";
import { buildImage, forgetImages, loadImage } from "./buildah.ts";
import { configurationFiles } from "./configuration.ts";
import { writeCredentials } from "./credentials.ts";
import { NAMESPACES, nodePid, nodeProgram, onNode, pidFile, runningPid, searchPath, state } from "./state.ts";

const packages = [
  ...["runc", "containernetworking-plugins", "iproute2", "iptables", "conntrack", "dnsmasq-base", "openssl"],
  ...["buildah", "busybox-static", ...BOOTSTRAP_PACKAGES],
];
const kubeconfig = join(state, "host.kubeconfig");

async function start(programs: string): Promise<void> {
  await removeLeftovers();
  await mkdir(state, { recursive: true, mode: 0o700 });
  for (const [file, text] of Object.entries(configurationFiles(state))) {
    await mkdir(dirname(join(state, file)), { recursive: true });
    await writeFile(join(state, file), text);
  }
  await symlink(programs, join(state, "bin"));
  // Bundled, so that the cluster outlives this checkout.
  const entryPoints = [join(import.meta.dirname, "node.ts")];
  await build({ entryPoints, outfile: nodeProgram, bundle: true, platform: "node", format: "esm" });

  await withLoopbackPort(async (port, descriptor) => {
    await writeCredentials(state, port);
    const log = openSync(join(state, "node.log"), "a");
    const child = spawn("unshare", [...NAMESPACES, process.execPath, nodeProgram], {
      cwd: state,
      env: { PATH: searchPath(programs), HOME: state, KUBECONFIG: join(state, "kubeconfig") },
      detached: true,
      stdio: ["ignore", log, log, descriptor],
    });
    child.unref();
    closeSync(log);
    writeFileSync(pidFile, String(child.pid));
  });
}

async function waitUntilReady(programs: string): Promise<void> {
  const kubectl = (...args: string[]): Promise<string> =>
    run(join(programs, "kubectl"), ["--kubeconfig", kubeconfig, "--request-timeout=10s", ...args]);
  await eventuallyPasses(
    async () => {
      if (runningPid() === undefined) {
        throw new Hopeless(`The cluster stopped:\n${readFileSync(join(state, "node.log"), "utf8")}`);
      }
      await kubectl("wait", "--for=condition=Ready", "node/node", "--timeout=5s");
      await kubectl("get", "serviceaccount", "default");
    },
    { interval: 500, timeout: 240_000 },
  ).catch((cause: unknown) => {
    throw new Error(`The cluster did not become ready. Its logs are in ${state}.`, { cause });
  });
}

/** A killed cluster leaves its files and its pods' cgroups. The kernel refuses to remove a cgroup that is in use. */
async function removeLeftovers(): Promise<void> {
  const removeTree = (folder: string): void => {
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      if (entry.isDirectory()) removeTree(join(folder, entry.name));
    }
    rmdirSync(folder);
  };
  if (!existsSync(state)) return;
  const hierarchies = [".", ...readdirSync("/sys/fs/cgroup")];
  for (const folder of hierarchies.map((name) => join("/sys/fs/cgroup", name, "kubepods"))) {
    await eventuallyPasses(() => void (existsSync(folder) && removeTree(folder)), { timeout: 30_000 });
  }
  await rm(state, { recursive: true, force: true, maxRetries: 10 });
}

export const nativeCluster: Cluster = {
  onNode,
  baseVersion,
  servingCertificate: join(state, "api"),
  forget: forgetImages,
  nodePid: () => Promise.resolve(nodePid()),
  async up() {
    if (process.platform !== "linux" || process.getuid?.() !== 0) {
      throw new Unsupported(
        "A local cluster needs Docker or Podman, or else root on Linux. Start one of them, or use sudo.",
      );
    }
    const programs = join(state, "bin");
    const ready = join(state, "ready");
    if (runningPid() === undefined || !existsSync(ready)) {
      await ensurePackages(...packages);
      const built = await buildPrograms(["tool"], "Kubernetes, etcd, containerd and helm");
      await step("Starting Kubernetes", async () => {
        if (runningPid() === undefined) await start(built);
        await waitUntilReady(programs);
        await loadSmallImages();
        await writeFile(ready, "");
      });
    }
    return { kubeconfig, kubectl: join(programs, "kubectl"), helm: join(programs, "helm") };
  },
  async down() {
    const pid = runningPid();
    if (pid !== undefined) process.kill(pid, "SIGKILL");
    await eventually(() => runningPid() === undefined);
    await removeLeftovers();
  },
  async killApiServer() {
    await onNode(["bash", "-c", 'kill -KILL "$1"', "kill", readFileSync(join(state, "kube-apiserver.pid"), "utf8")]);
  },
  async build(build) {
    await buildImage(build, await ensureBaseImages());
    await loadImage(build.image);
  },
};
