// A released commit, taken from Git history and built by its own scripts.
import { cp, readFile, rm } from "node:fs/promises";
import { join } from "node:path";
import * as z from "zod";
import { cachedFolder } from "../cached-folder.ts";
import { checkout } from "../paths.ts";
import { attempt, run } from "../process.ts";
import { step } from "../progress.ts";

const lockSchema = z.object({
  packages: z.record(
    z.string(),
    z.object({ version: z.string().optional(), integrity: z.string().optional(), optional: z.boolean().optional() }),
  ),
});
type Packages = z.infer<typeof lockSchema>["packages"];

/** Writes a commit's files into a folder that exists. */
export async function extract(commit: string, folder: string, repository: string = checkout): Promise<void> {
  const archive = join(folder, "commit.tar");
  const { code, stderr } = await attempt("git", ["archive", `--output=${archive}`, commit], { cwd: repository });
  if (code !== 0) {
    throw new Error(
      `Git cannot read the released commit ${commit}: ${stderr.trim()}\n` +
        "In a shallow clone, run `git fetch --unshallow`. In a copy with no Git history, clone the repository instead.",
    );
  }
  await run("tar", ["--extract", `--file=${archive}`], { cwd: folder });
  await rm(archive);
}

/** Whether code that was locked to `wanted` would load exactly those packages from `installed`. */
export function canReuse(wanted: Packages, installed: Packages): boolean {
  // An optional package that is absent is for another platform.
  const hasAll = Object.entries(wanted).every(([path, { version, integrity, optional }]) => {
    const found = installed[path];
    return found ? found.version === version && found.integrity === integrity : path === "" || optional;
  });
  // A further package does no harm, unless it is nested in a wanted one, where it hides the wanted version.
  const hides = (path: string): boolean => !(path in wanted) && path.replace(/\/node_modules\/.*/, "") in wanted;
  return hasAll && !Object.keys(installed).some(hides);
}

async function installPackages(folder: string): Promise<void> {
  const read = async (path: string): Promise<Packages> =>
    lockSchema.parse(JSON.parse(await readFile(path, "utf8"))).packages;
  const modules = join(checkout, "node_modules");
  // npm's record of what it did install, which the checkout's lock file may be ahead of.
  const installed = await read(join(modules, ".package-lock.json")).catch(() => ({}));
  // Hard links outlast the checkout and its next install. Where they cannot be made, npm starts afresh.
  const isLinked =
    canReuse(await read(join(folder, "package-lock.json")), installed) &&
    (await attempt("cp", ["-al", `${modules}/.`, join(folder, "node_modules")])).code === 0;
  if (!isLinked) await run("npm", ["ci", "--include=dev", "--ignore-scripts"], { cwd: folder });
}

/** A folder with the commit's files, and the packages of its own lock file. */
export function releasedSource(commit: string): Promise<string> {
  return cachedFolder(`released-${commit}-source`, async (draft) => {
    await extract(commit, draft);
    await installPackages(draft);
  });
}

/** A folder with the commit's Dockerfile, chart and CRDs, and its bundles in dist/. */
export function releasedBuild(commit: string): Promise<string> {
  return cachedFolder(`released-${commit}-build`, (draft) =>
    step(`Building the released commit ${commit.slice(0, 7)}`, async () => {
      const source = await releasedSource(commit);
      await run(process.execPath, ["--import=tsx", "scripts/build.ts"], { cwd: source });
      for (const name of ["Dockerfile", "charts", "crds", "dist"])
        await cp(join(source, name), join(draft, name), { recursive: true });
    }),
  );
}
