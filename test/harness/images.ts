import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { ImageBuild } from "./cluster/cluster.ts";
import { currentCluster } from "./cluster/current.ts";
import { fingerprint } from "./fingerprint.ts";
import { checkout } from "./paths.ts";
import { run } from "./process.ts";
import { step } from "./progress.ts";

const ctr = ["ctr", "--namespace=k8s.io", "images"];
const staleImagesAllowed = 8;

/** The digest of each image on the node, by name. */
async function imagesOnNode(): Promise<Map<string, string>> {
  const table = await (await currentCluster()).onNode([...ctr, "list"]);
  return new Map(
    [...table.matchAll(/^(\S+) +\S+ +(sha256:\w+)/gm)].map(([, name = "", digest = ""]) => [name, digest]),
  );
}

/** Builds `localhost/NAME`, tagged by a hash of `inputs`, unless the node has it. Returns its full name. */
export async function ensureImage(name: string, inputs: string[], build: Omit<ImageBuild, "image">): Promise<string> {
  const cluster = await currentCluster();
  const settings = [cluster.baseVersion(), build.target, Object.keys(build.stages ?? {})];
  const image = `localhost/${name}:${fingerprint(settings, inputs)}`;
  if (!(await imagesOnNode()).has(image)) await step(`Building ${image}`, () => cluster.build({ ...build, image }));
  return image;
}

/** Builds test/harness/images/NAME/Dockerfile, which may start `FROM ${BASE_IMAGE}`, and returns the image's name. */
export function testImage(name: string): Promise<string> {
  const context = join(import.meta.dirname, "images", name);
  return ensureImage(`airstrip-test-${name}`, [context], { context });
}

/** Bundles the checkout into dist/, unless `npm test` has, for all its lanes. */
export async function bundle(): Promise<void> {
  if (process.env.AIRSTRIP_BUNDLED) return;
  await run(process.execPath, ["--import=tsx", "scripts/build.ts"], { cwd: checkout });
}

/**
 * Builds a target of the project's Dockerfile. Call `bundle` first. Its output takes the place of the Dockerfile's
 * build stage, which saves most of the time, unless AIRSTRIP_FULL_BUILD is set.
 */
export function productImage(target: string): Promise<string> {
  const dist = join(checkout, "dist");
  const stages = process.env.AIRSTRIP_FULL_BUILD ? undefined : { bundles: dist };
  const name = target === "operator" ? "airstrip" : `airstrip-${target}`;
  const dockerfile = join(checkout, "Dockerfile");
  const stage = readFileSync(dockerfile, "utf8").split(` AS ${target}\n`)[1]?.split("\nFROM ")[0];
  const inputs = stage?.includes("--from=bundles") ? [dockerfile, dist] : [dockerfile];
  return ensureImage(name, inputs, { context: checkout, target, stages });
}

/** Once builds of a product image have piled up, removes all but those in use. */
export async function pruneImages(inUse: string[]): Promise<void> {
  const repository = (image: string): string | undefined => image.split(":")[0];
  const digests = await imagesOnNode();
  const old = [...digests.keys()].filter(
    (image) => !inUse.includes(image) && inUse.some((kept) => repository(kept) === repository(image)),
  );
  if (old.length <= staleImagesAllowed) return;
  const cluster = await currentCluster();
  // The runtime also lists each image under its id, which would keep its layers.
  const digestsOf = (names: string[]): Set<string | undefined> => new Set(names.map((name) => digests.get(name)));
  const [stale, kept] = [digestsOf(old), digestsOf(inUse)];
  const names = [...digests].filter(([, digest]) => stale.has(digest) && !kept.has(digest)).map(([name]) => name);
  await cluster.onNode([...ctr, "remove", ...new Set([...old, ...names])]);
  await cluster.forget(old);
}
