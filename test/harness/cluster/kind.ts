import { mkdir, rm } from "node:fs/promises";
import { join } from "node:path";
import { cache } from "../paths.ts";
import { attempt, findProgram, run } from "../process.ts";
import { step } from "../progress.ts";
import { Unsupported } from "../unsupported.ts";
import { buildFlags, type Cluster, kubeletTuning } from "./cluster.ts";
import { buildPrograms } from "./programs.ts";

export type Engine = "docker" | "podman";

const name = "airstrip";
const node = `${name}-control-plane`;
const state = join(cache, "kind");
const kubeconfig = join(state, "kubeconfig");
const packages = {
  kind: "sigs.k8s.io/kind",
  kubectl: "k8s.io/kubernetes/cmd/kubectl",
  helm: "helm.sh/helm/v4/cmd/helm",
};

/** `kindVersion` is what `kind version` prints. With no image, kind 0.31 is the first to bring Kubernetes 1.35. */
export function kindConfig(kindVersion: string, image?: string): object {
  const minor = (text: string, major: number): number => Number(new RegExp(`v${major}\\.(\\d+)`).exec(text)?.[1]);
  const isRecent = image ? minor(image, 1) >= 35 : minor(kindVersion, 0) >= 31;
  // An older kubelet does not start with this setting.
  const { crashLoopBackOff, ...forAll } = kubeletTuning;
  return {
    apiVersion: "kind.x-k8s.io/v1alpha4",
    kind: "Cluster",
    nodes: [{ role: "control-plane", image }],
    kubeadmConfigPatches: [JSON.stringify({ kind: "KubeletConfiguration", ...(isRecent ? kubeletTuning : forAll) })],
  };
}

/** The pinned build where Go is at hand, and otherwise the user's own. */
async function program(name: keyof typeof packages): Promise<string> {
  if (findProgram("go")) return join(await buildPrograms(Object.values(packages), "kind, kubectl and helm"), name);
  const missing = Object.keys(packages).filter((one) => !findProgram(one));
  if (missing.length > 0) throw new Unsupported(`Install ${missing.join(", ")}, or else Go, which can build them all.`);
  return findProgram(name) ?? name;
}

export function kindCluster(engine: Engine): Cluster {
  const kind = async (args: string[], input?: string): Promise<string> =>
    run(await program("kind"), args, { input, env: { KIND_EXPERIMENTAL_PROVIDER: engine, KUBECONFIG: kubeconfig } });
  const onNode = (command: string[]): Promise<string> => run(engine, ["exec", node, ...command]);

  return {
    onNode,
    servingCertificate: "/etc/kubernetes/pki/apiserver",
    async up() {
      await mkdir(state, { recursive: true });
      if ((await kind(["get", "clusters"])).split("\n").includes(name)) {
        await run(engine, ["start", node]);
        await kind(["export", "kubeconfig", "--name", name]);
      } else {
        const config = kindConfig(await kind(["version"]), process.env.AIRSTRIP_NODE_IMAGE || undefined);
        await step("Starting a kind cluster", () =>
          kind(["create", "cluster", "--name", name, "--config", "-", "--wait", "5m"], JSON.stringify(config)),
        );
      }
      return { kubeconfig, kubectl: await program("kubectl"), helm: await program("helm") };
    },
    async down() {
      await kind(["delete", "cluster", "--name", name]);
    },
    async nodePid() {
      if (process.platform !== "linux" || process.getuid?.() !== 0) {
        throw new Unsupported("This test joins the node's network namespace, which needs root on Linux.");
      }
      return Number(await run(engine, ["inspect", "--format", "{{.State.Pid}}", node]));
    },
    async killApiServer() {
      const id = await onNode(["crictl", "ps", "--quiet", "--name", "kube-apiserver"]);
      await onNode(["crictl", "stop", "--timeout", "0", id.trim()]);
    },
    baseVersion: () => "published",
    async build(build) {
      const archive = join(state, `image-${process.pid}.tar`);
      await run(engine, ["build", ...buildFlags(build)]);
      await run(engine, ["save", "--output", archive, build.image]);
      await kind(["load", "image-archive", archive, "--name", name]).finally(() => rm(archive));
    },
    async forget(images) {
      await attempt(engine, ["rmi", ...images]);
    },
  };
}
