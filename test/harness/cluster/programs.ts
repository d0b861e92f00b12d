import { existsSync } from "node:fs";
import { mkdir, rename } from "node:fs/promises";
import { join } from "node:path";
import { fingerprint } from "../fingerprint.ts";
import { cache, checkout } from "../paths.ts";
import { findProgram, run } from "../process.ts";
import { step } from "../progress.ts";
import { Unsupported } from "../unsupported.ts";

const clusterModule = join(checkout, "test/harness/programs");
const version = { gitVersion: "v1.37.2", gitMajor: "1", gitMinor: "37" };
const stamps = Object.entries(version).map(([name, value]) => `-X k8s.io/component-base/version.${name}=${value}`);
const flags = [
  "-trimpath",
  "-tags=no_btrfs,no_devmapper,no_zfs",
  "-gcflags=all=-dwarf=false",
  `-ldflags=-s -w ${stamps.join(" ")}`,
];

/** Builds Go packages pinned in a go.mod, once per machine, and returns the folder of their programs. */
export async function buildPrograms(packages: string[], title: string, goModule = clusterModule): Promise<string> {
  const folder = join(cache, "programs", fingerprint([flags, packages], [goModule]));
  if (existsSync(folder)) return folder;
  if (!findProgram("go"))
    throw new Unsupported(`Go is missing, and is needed to build ${title}. See https://go.dev/dl/.`);
  const unfinished = `${folder}.unfinished`;
  await mkdir(unfinished, { recursive: true });
  await step(`Building ${title} from source (once per machine; up to 15 minutes on 2 cores)`, () =>
    run("go", ["build", ...flags, "-o", `${unfinished}/`, ...packages], { cwd: goModule, env: { CGO_ENABLED: "0" } }),
  );
  await rename(unfinished, folder);
  return folder;
}
