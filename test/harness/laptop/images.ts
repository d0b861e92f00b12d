// The images that a laptop would pull, as archives for `docker load`.
import { mkdir, rm } from "node:fs/promises";
import { join } from "node:path";
import { cachedFolder } from "../cached-folder.ts";
import { baseVersion, ensureBaseImages } from "../cluster/native/base-images.ts";
import { buildah, buildImage } from "../cluster/native/buildah.ts";
import { sandboxImage } from "../cluster/native/configuration.ts";
import { buildPrograms } from "../cluster/programs.ts";
import { fingerprint } from "../fingerprint.ts";
import { checkout } from "../paths.ts";
import { run } from "../process.ts";
import { step } from "../progress.ts";

export const NODE_IMAGE = "localhost/kind-node:v1.37.2";
const context = join(import.meta.dirname, "node");
const goModule = join(checkout, "test/harness/programs");

const save = (image: string, archive: string, name = image): Promise<string> =>
  buildah("push", image, `docker-archive:${archive}:${name}`);

async function buildNodeImage(scratch: string, BASE_IMAGE: string): Promise<void> {
  const kind = (await run("go", ["list", "-m", "-f={{.Dir}}", "sigs.k8s.io/kind"], { cwd: goModule })).trim();
  const stages = {
    programs: await buildPrograms(["tool"], "Kubernetes"),
    kubeadm: await buildPrograms(["k8s.io/kubernetes/cmd/kubeadm"], "kubeadm"),
    kind: join(kind, "images/base/files"),
    images: scratch,
  };
  await mkdir(scratch);
  await buildImage({ image: "localhost/parts:latest", context, target: "parts", stages }, { BASE_IMAGE });
  await save("localhost/parts:latest", join(scratch, "parts.tar"));
  await save(sandboxImage, join(scratch, "pause.tar"));
  await buildImage({ image: NODE_IMAGE, context, target: "node", stages }, { BASE_IMAGE });
  await rm(scratch, { recursive: true });
}

/** `official` has the names that the Dockerfile gives its two base images. Returns the archives' folder. */
export function laptopImages(official: { BASE_IMAGE: string; PYTHON_IMAGE: string }): Promise<string> {
  return cachedFolder(`laptop-${fingerprint([baseVersion(), official], [context, goModule])}`, async (draft) => {
    const standIns = await ensureBaseImages();
    await step("Making a node image for kind", () => buildNodeImage(join(draft, "scratch"), standIns.BASE_IMAGE));
    await save(NODE_IMAGE, join(draft, "node.tar"));
    for (const name of ["BASE_IMAGE", "PYTHON_IMAGE"] as const)
      await save(standIns[name], join(draft, `${name}.tar`), official[name]);
  });
}
