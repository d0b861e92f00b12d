import { cp, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { parseDocument } from "yaml";
import { chart as source } from "../../test/harness/paths.ts";
import type { Images } from "./images.ts";
import { OUT, type Release } from "./release.ts";

export interface Chart {
  folder: string;
  archive: string;
}

/**
 * A copy of the chart that needs no values. The digests are annotations and not values, so that they lapse when someone
 * sets a tag.
 */
export async function packageChart(release: Release, images: Images): Promise<Chart> {
  const { repository, version } = release;
  const folder = join(OUT, "airstrip");
  await cp(source, folder, { recursive: true });
  await edit(join(folder, "values.yaml"), [[["image", "repository"], repository]]);
  const digests = Object.entries(images).map(([name, image]) => [`digest-${name}`, image.split("@")[1]]);
  await edit(join(folder, "Chart.yaml"), [
    [["version"], version],
    [["appVersion"], version],
    [["annotations"], Object.fromEntries(digests)],
  ]);
  await release.run(["helm", "package", folder, `--destination=${OUT}`]);
  return { folder, archive: join(OUT, `airstrip-${version}.tgz`) };
}

async function edit(file: string, changes: [path: string[], value: unknown][]): Promise<void> {
  const document = parseDocument(await readFile(file, "utf8"));
  for (const [path, value] of changes) document.setIn(path, value);
  await writeFile(file, document.toString({ lineWidth: 0 }));
}

/** Returns its name, with its digest. */
export async function pushChart(release: Release, { archive }: Chart): Promise<string> {
  const place = `${release.repository}/charts`;
  const flags = release.isPlainHttp ? ["--plain-http"] : [];
  const { stdout, stderr } = await release.run(["helm", "push", archive, `oci://${place}`, ...flags]);
  return `${place}/airstrip@${await release.digestFrom(() => stdout + stderr)}`;
}

export async function installChart(release: Release, { archive }: Chart): Promise<void> {
  const flags = ["--namespace=airstrip", "--create-namespace", "--reset-then-reuse-values", "--wait"];
  // An earlier install may have named other images.
  const image = `--set-string=image.repository=${release.repository},image.tag=`;
  await release.run(["helm", "upgrade", "--install", "airstrip", archive, ...flags, image]);
}
