import { randomUUID } from "node:crypto";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { OUT, type Release } from "./release.ts";

export const ENGINES = ["docker", "podman", "buildah"];
/** The operator's image needs no emulation, so it goes last: a builder that lacks that then fails before any push. */
const TARGETS = ["shell", "node", "python", "operator"] as const;

/** Each is REPOSITORY:TAG@DIGEST, so that a tag that is pushed again changes no install. */
export type Images = Record<(typeof TARGETS)[number], string>;

export async function pushImages(release: Release): Promise<Images> {
  const { engine, platform, buildArg } = release.options;
  if (engine === "docker") await checkBuilder(release);
  const images: Partial<Images> = {};
  for (const target of TARGETS) {
    const name = `${release.repository}:${release.version}${target === "operator" ? "" : `-${target}`}`;
    const flags = [`--platform=${platform}`, `--target=${target}`, ...buildArg.map((one) => `--build-arg=${one}`)];
    const push = engine === "docker" ? byBuildx : byManifestList;
    images[target] = `${name}@${await push(release, name, flags, join(OUT, `${target}.pushed`))}`;
  }
  return images as Images;
}

/** Those of the comma-separated platforms that `docker buildx inspect` does not list for any of the builder's nodes. */
export function missingPlatforms(wanted: string, inspection: string): string[] {
  // A star marks a platform that was set by hand, and arm64 is listed without its only variant.
  const plain = (platform: string): string => platform.trim().replace(/\*$/, "").replace("arm64/v8", "arm64");
  const offered = Array.from(inspection.matchAll(/^Platforms:(.*)$/gm), ([, list = ""]) => list.split(",").map(plain));
  return wanted.split(",").filter((platform) => !offered.flat().includes(plain(platform)));
}

async function checkBuilder(release: Release): Promise<void> {
  const { platform, dryRun } = release.options;
  const { stdout } = await release.run(["docker", "buildx", "inspect", "--bootstrap"], true);
  const missing = dryRun ? [] : missingPlatforms(platform, stdout);
  if (missing.length > 0)
    throw new Error(
      `the builder cannot build for ${missing.join(", ")}; install QEMU for it, or leave it out of --platform`,
    );
}

async function byBuildx(release: Release, name: string, flags: string[], file: string): Promise<string> {
  await release.run(["docker", "buildx", "build", ...flags, `--tag=${name}`, "--push", `--metadata-file=${file}`, "."]);
  return release.digestFrom(
    async () => (JSON.parse(await readFile(file, "utf8")) as Record<string, string>)["containerimage.digest"],
  );
}

async function byManifestList(release: Release, name: string, flags: string[], file: string): Promise<string> {
  const { engine } = release.options;
  // A list that exists would be added to.
  const list = `localhost/airstrip-release-${randomUUID()}`;
  await release.run([engine, "build", "--layers", ...flags, `--manifest=${list}`, "."]);
  const pushFlags = ["--all", "--rm", `--digestfile=${file}`, ...(release.isPlainHttp ? ["--tls-verify=false"] : [])];
  await release.run([engine, "manifest", "push", ...pushFlags, list, `docker://${name}`]);
  return release.digestFrom(() => readFile(file, "utf8"));
}
