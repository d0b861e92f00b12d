import { symlink } from "node:fs/promises";
import { join } from "node:path";
import type { TestProject } from "vitest/node";
import { cachedFolder } from "../cached-folder.ts";
import { buildPrograms } from "../cluster/programs.ts";
import { condaPrograms } from "../tools.ts";
import { startControlPlane } from "./control-plane.ts";

const [KUBERNETES, HELM] = ["1.30.3", "3.14.4"];

export default async function setup(project: TestProject): Promise<() => Promise<void>> {
  const programs = await cachedFolder(`oldest-${KUBERNETES}-${HELM}`, async (draft) => {
    const servers = await condaPrograms("kubernetes-server", KUBERNETES);
    const sources = {
      "kube-apiserver": servers,
      "kube-controller-manager": servers,
      kubectl: await condaPrograms("kubernetes-client", KUBERNETES),
      helm: await condaPrograms("kubernetes-helm", HELM),
      // This is etcd.
      server: await buildPrograms(["tool"], "Kubernetes, etcd, containerd and helm"),
    };
    for (const [name, folder] of Object.entries(sources)) await symlink(join(folder, name), join(draft, name));
  });
  const { plane, stop } = await startControlPlane(programs);
  project.provide("controlPlane", plane);
  return stop;
}
