// Node and Python in the versions that the Dockerfile ships, whichever the machine has.
import { readdirSync, readFileSync } from "node:fs";
import { mkdir, symlink } from "node:fs/promises";
import { join } from "node:path";
import { cachedFolder } from "./cached-folder.ts";
import { BOOTSTRAP_PACKAGES, ensurePackages } from "./packages.ts";
import { checkout } from "./paths.ts";
import { run } from "./process.ts";
import { step } from "./progress.ts";

/** The version in one of the Dockerfile's default images, and what `sources` has for it. */
function shipped(runtime: string, sources: Record<string, string>): [version: string, source: string] {
  const dockerfile = readFileSync(join(checkout, "Dockerfile"), "utf8");
  const version = new RegExp(`^ARG \\w+=\\S+/${runtime}:([\\d.]+)`, "m").exec(dockerfile)?.[1] ?? "";
  const source = sources[version];
  if (!source) throw new Error(`The Dockerfile ships ${runtime} "${version}". Add it to ${import.meta.filename}.`);
  return [version, source];
}

export const [, NODE_RELEASE] = shipped("node", { "24": "24.23.0" });
/** The suite is the Debian release that has this Python. */
export const [PYTHON_VERSION, PYTHON_SUITE] = shipped("python", { "3.13": "trixie" });

/** A folder to put in front of PATH, with the shipped `node`. */
export async function shippedNode(): Promise<string> {
  const name = `node-${process.platform}-${process.arch}`;
  const folder = await cachedFolder(`${name}-${NODE_RELEASE}`, (draft) =>
    step(`Installing Node ${NODE_RELEASE} (once per machine)`, () =>
      run("npm", ["install", `--prefix=${draft}`, "--ignore-scripts", "--no-audit", `${name}@${NODE_RELEASE}`]),
    ),
  );
  return join(folder, "node_modules", name, "bin");
}

/** The folder of an unpacked Debian's C library, and the program in it that loads others. */
function findLoader(root: string): { libraries: string; loader: string } {
  const triplet = readdirSync(join(root, "usr/lib")).find((name) => name.includes("-linux-gnu")) ?? "";
  const libraries = join("usr/lib", triplet);
  const loader = readdirSync(join(root, libraries)).find((name) => name.startsWith("ld-linux")) ?? "";
  return { libraries, loader: join(libraries, loader) };
}

async function unpackPython(draft: string, folder: string): Promise<void> {
  await ensurePackages(...BOOTSTRAP_PACKAGES);
  const mode = process.getuid?.() === 0 ? "root" : "chrootless";
  const include = "--include=python3,python3-pip,patchelf";
  await run("mmdebstrap", ["--variant=extract", `--mode=${mode}`, include, PYTHON_SUITE, draft]);

  // It needs a newer C library than the machine may have. A wrapper script would change the environment that tests
  // look at, so the program itself is pointed at the one that came with it.
  const { libraries, loader } = findLoader(draft);
  const python = `usr/bin/python${PYTHON_VERSION}`;
  const runUnpacked = (program: string, ...args: string[]): Promise<string> =>
    run(join(draft, loader), ["--library-path", join(draft, libraries), join(draft, program), ...args]);
  await runUnpacked(python, "-m", "compileall", "-q", join(draft, `usr/lib/python${PYTHON_VERSION}`));
  // In this order, and one at a time: patchelf 0.18 otherwise writes a program that crashes.
  await runUnpacked("usr/bin/patchelf", "--force-rpath", "--set-rpath", join(folder, libraries), join(draft, python));
  await runUnpacked("usr/bin/patchelf", "--set-interpreter", join(folder, loader), join(draft, python));
  await mkdir(join(draft, "path"));
  await symlink(join("..", python), join(draft, "path/python3"));
}

/** A folder to put in front of PATH, with the shipped `python3`. */
export async function shippedPython(): Promise<string> {
  const folder = await cachedFolder(`python-${PYTHON_VERSION}`, (draft, final) =>
    step(`Unpacking Python ${PYTHON_VERSION} (once per machine)`, () => unpackPython(draft, final)),
  );
  return join(folder, "path");
}
