import { existsSync } from "node:fs";
import { mkdir, mkdtemp, rm, symlink, writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { cache } from "../../paths.ts";
import { attempt, run } from "../../process.ts";
import { buildFlags, type ImageBuild } from "../cluster.ts";
import { onNode, state } from "./state.ts";

const [root, runRoot] = [join(cache, "images"), "/run/airstrip-images"];
const storage = ["--root", root, "--runroot", runRoot];

export function buildah(...args: string[]): Promise<string> {
  return run("buildah", [...storage, ...args]);
}

export async function buildImage(build: ImageBuild, args: Record<string, string>): Promise<void> {
  // Package managers in a build use the machine's network, and npm its cache too.
  const npmCache = join(homedir(), ".npm");
  await buildah(
    ...["build", "--layers", "--pull-never", "--isolation=chroot"],
    ...(existsSync(npmCache) ? [`--volume=${npmCache}:/root/.npm`] : []),
    ...Object.entries(args).map(([name, value]) => `--build-arg=${name}=${value}`),
    ...buildFlags(build),
  );
}

const nodeBlobs = join(state, "lib/containerd/io.containerd.content.v1.content/blobs/sha256");

/** Writes an archive that lacks the given layers. buildah skips any that it finds in the layout already. */
async function exportWithout(layers: string[], image: string, archive: string): Promise<void> {
  const layout = dirname(archive);
  const blobs = join(layout, "blobs/sha256");
  await mkdir(blobs, { recursive: true });
  await Promise.all(layers.map((digest) => symlink(join(nodeBlobs, digest), join(blobs, digest))));
  await buildah("push", "--compression-format=gzip", "--compression-level=1", image, `oci:${layout}:${image}`);
  await Promise.all(layers.map((digest) => rm(join(blobs, digest))));
  await run("tar", ["--create", `--file=${archive}`, "oci-layout", "index.json", "blobs"], { cwd: layout });
}

/** Gives the node an image. Layers that it has are neither exported nor imported again. */
export async function loadImage(image: string): Promise<void> {
  const inspected = await buildah("inspect", "--type=image", "--format={{.OCIv1.RootFS.DiffIDs}}", image);
  const known = (inspected.match(/[0-9a-f]{64}/g) ?? []).filter((digest) => existsSync(join(nodeBlobs, digest)));
  const archive = join(await mkdtemp(join(state, "image-")), "image.tar");
  try {
    // Docker's format leaves layers uncompressed, so the node files them under the digests looked for above.
    if (known.length === 0) await buildah("push", image, `docker-archive:${archive}:${image}`);
    else await exportWithout(known, image, archive);
    await onNode(["ctr", "--namespace=k8s.io", "images", "import", "--local", archive]);
  } finally {
    await rm(dirname(archive), { recursive: true, force: true });
  }
}

export async function forgetImages(images: string[]): Promise<void> {
  await attempt("buildah", [...storage, "rmi", ...images]);
}

/** The variables with which a plain `buildah` has the same images and builds in the same way. */
export async function buildahSettings(): Promise<Record<string, string>> {
  const driver = (await buildah("info", "--format={{.store.GraphDriverName}}")).trim();
  const file = join(cache, "storage.conf");
  await writeFile(
    file,
    `[storage]\ndriver = "${driver}"\ngraphroot = ${JSON.stringify(root)}\nrunroot = "${runRoot}"\n`,
  );
  return { CONTAINERS_STORAGE_CONF: file, BUILDAH_ISOLATION: "chroot" };
}
