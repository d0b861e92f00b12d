import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { cachedFolder } from "./cached-folder.ts";
import { attempt, findProgram, run } from "./process.ts";
import { step } from "./progress.ts";
import { Unsupported } from "./unsupported.ts";

/** What it takes to fetch a Debian release. On Ubuntu, mmdebstrap fails with NO_PUBKEY without the other two. */
export const BOOTSTRAP_PACKAGES = ["mmdebstrap", "debian-archive-keyring", "gpg"];

/** Installs whichever of these Debian packages the machine lacks. */
export async function ensurePackages(...names: string[]): Promise<void> {
  if (!findProgram("dpkg-query")) {
    throw new Unsupported(`This needs a Debian or Ubuntu machine, to install ${names.join(", ")}.`);
  }
  const { stdout } = await attempt("dpkg-query", ["--show", "--showformat=${Package} ${db:Status-Status}\n", ...names]);
  const missing = names.filter((name) => !stdout.split("\n").includes(`${name} installed`));
  if (missing.length === 0) return;
  if (process.getuid?.() !== 0) {
    throw new Unsupported(`Some packages are missing. Install them with: sudo apt-get install ${missing.join(" ")}`);
  }
  await step(`Installing ${missing.join(", ")}`, () => apt(["install", "--no-install-recommends", ...missing]));
}

/** The folder with a Debian package's programs. It is only unpacked, since installing it would start its service. */
export async function unpackedPrograms(name: string): Promise<string> {
  const folder = await cachedFolder(`debian-${name}`, async (draft) => {
    if (!findProgram("dpkg-deb")) throw new Unsupported(`This needs a Debian or Ubuntu machine, to unpack ${name}.`);
    await step(`Fetching ${name}`, () => apt(["download", name], draft));
    const [file = ""] = await readdir(draft);
    await run("dpkg-deb", ["--extract", join(draft, file), draft]);
  });
  return join(folder, "usr/bin");
}

async function apt(args: string[], cwd?: string): Promise<void> {
  // Test files run side by side, and apt refuses to.
  const command = ["/run/lock/airstrip-apt", "apt-get", "--yes", "-o", "DPkg::Lock::Timeout=600"];
  const env = { DEBIAN_FRONTEND: "noninteractive" };
  // One unreachable source fails the update, though the others may have all we need.
  await attempt("flock", [...command, "update"], { env });
  await run("flock", [...command, ...args], { env, cwd });
}
