// With no registry to pull from, the images that builds and examples start from are made of Debian's packages.
import { existsSync, realpathSync } from "node:fs";
import { chmod, copyFile, cp, mkdir, readFile, rm, symlink, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { fingerprint } from "../../fingerprint.ts";
import { findProgram, run } from "../../process.ts";
import { step } from "../../progress.ts";
import { NODE_RELEASE, PYTHON_SUITE, PYTHON_VERSION, shippedNode } from "../../runtimes.ts";
import { buildah, loadImage } from "./buildah.ts";
import { sandboxImage } from "./configuration.ts";

const trusted = "/root/authorities.pem";
const authorities = ["/etc/ssl/certs/ca-certificates.crt", process.env.NODE_EXTRA_CA_CERTS ?? ""].filter(existsSync);

async function makeImage(image: string, settings: string[], fill: (root: string) => Promise<void>): Promise<void> {
  const container = (await buildah("from", "scratch")).trim();
  try {
    await fill((await buildah("mount", container)).trim());
    await buildah(
      "config",
      "--env=PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin",
      ...settings,
      container,
    );
    await buildah("commit", container, image);
  } finally {
    await buildah("rm", container);
  }
}

async function addBusybox(root: string): Promise<void> {
  for (const folder of ["bin", "etc", "tmp"]) await mkdir(join(root, folder));
  await chmod(root, 0o755);
  await chmod(join(root, "tmp"), 0o1777);
  await copyFile("/bin/busybox", join(root, "bin/busybox"));
  await writeFile(join(root, "etc/passwd"), "root:x:0:0::/root:/bin/sh\nnobody:x:65534:65534::/:/bin/false\n");
  const applets = (await run("/bin/busybox", ["--list"])).split("\n").filter((name) => name && name !== "busybox");
  for (const name of applets) await symlink("busybox", join(root, "bin", name));
}

/** The pod sandbox's image, and busybox under the name that the examples use. */
export async function loadSmallImages(): Promise<void> {
  const images = {
    [sandboxImage]: `--entrypoint=${JSON.stringify(["sh", "-c", "trap exit TERM INT; sleep 2147483647 & wait"])}`,
    "docker.io/library/busybox:1.37": "--cmd=sh",
  };
  for (const [image, setting] of Object.entries(images)) {
    await makeImage(image, [setting], addBusybox);
    await loadImage(image);
  }
}

/** A minimal Debian. Only root's package managers are told of this machine's authorities, so no task can rely on them. */
async function addDebian(root: string, suite: string, packages: string[]): Promise<void> {
  const lean = ["doc", "man", "locale"].map((folder) => `--dpkgopt=path-exclude=/usr/share/${folder}/*`);
  const include = `--include=${packages.join(",")}`;
  await run("mmdebstrap", ["--variant=apt", include, "--dpkgopt=force-unsafe-io", ...lean, suite, root]);
  await chmod(root, 0o755);
  await writeFile(join(root, trusted), await Promise.all(authorities.map((file) => readFile(file))));
}

/** Like node:*-slim, it has a user `node`, and no Python, curl, jq, ca-certificates or LANG. */
async function addNode(root: string): Promise<void> {
  await addDebian(root, "bookworm", ["libatomic1", "tzdata"]);
  const npm = dirname(dirname(realpathSync(findProgram("npm") ?? "npm")));
  await copyFile(join(await shippedNode(), "node"), join(root, "usr/local/bin/node"));
  await cp(npm, join(root, "usr/local/lib/node_modules/npm"), { recursive: true, dereference: true });
  for (const name of ["npm", "npx"]) {
    await symlink(`../lib/node_modules/npm/bin/${name}-cli.js`, join(root, "usr/local/bin", name));
  }
  await run("chroot", [root, "useradd", "--create-home", "--shell=/bin/bash", "--uid=1000", "node"]);
  const registry = (await run("npm", ["config", "get", "registry"])).trim();
  await writeFile(join(root, "root/.npmrc"), `registry=${registry}\ncafile=${trusted}\nprefer-offline=true\n`);
}

/** Like python:*-slim, it has no user 1000, Node, curl, LANG or bytecode, and no library but pip. */
async function addPython(root: string): Promise<void> {
  await addDebian(root, PYTHON_SUITE, ["ca-certificates", "netbase", "tzdata", "python3-venv"]);
  // What Debian's Python has and the official one lacks.
  for (const file of [`usr/lib/python${PYTHON_VERSION}/EXTERNALLY-MANAGED`, "usr/bin/python3", "etc/mime.types"]) {
    await rm(join(root, file));
  }
  for (const name of ["python", "python3"]) {
    await symlink(`/usr/bin/python${PYTHON_VERSION}`, join(root, "usr/local/bin", name));
  }
  const installPip =
    'set -- /usr/share/python-wheels/pip-*.whl; /usr/local/bin/python3 "$1/pip" install --no-index "$1"';
  await run("chroot", [root, "env", "--ignore-environment", "sh", "-c", installPip]);
  await run("find", [join(root, "usr"), "-name", "*.pyc", "-delete"]);
  await mkdir(join(root, "root/.pip"));
  await writeFile(join(root, "root/.pip/pip.conf"), `[global]\ncert = ${trusted}\n`);
}

export function baseVersion(): string {
  return fingerprint([NODE_RELEASE, PYTHON_VERSION], [import.meta.filename, ...authorities]);
}

async function ensureBaseImage(command: string, fill: (root: string) => Promise<void>): Promise<string> {
  const image = `localhost/airstrip-base-${command}:${baseVersion()}`;
  if ((await buildah("images", "--format={{.Name}}:{{.Tag}}")).split("\n").includes(image)) return image;
  await step(`Making a base image for ${command} from Debian's packages (once per machine)`, () =>
    makeImage(image, [`--cmd=${command}`], fill),
  );
  return image;
}

/**
 * Stand-ins for the official slim images, as the Dockerfile's build arguments. Whatever they have beyond those images
 * can hide a fault, so add it to the Dockerfile instead.
 */
export async function ensureBaseImages(): Promise<{ BASE_IMAGE: string; PYTHON_IMAGE: string }> {
  const [BASE_IMAGE, PYTHON_IMAGE] = await Promise.all([
    ensureBaseImage("node", addNode),
    ensureBaseImage("python3", addPython),
  ]);
  return { BASE_IMAGE, PYTHON_IMAGE };
}
