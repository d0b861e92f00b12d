// cosign takes its key from its own variables, and in GitHub Actions needs none.
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Images } from "./images.ts";
import { OUT, type Release } from "./release.ts";

/** Returns the SBOM files of each image, by its name. */
export async function writeSboms(release: Release, images: Images): Promise<Map<string, string[]>> {
  // No scanner can see the libraries that are bundled into the operator, so npm lists those.
  const bundled = join(OUT, "libraries.cdx.json");
  await writeFile(
    bundled,
    (await release.run(["npm", "sbom", "--sbom-format=cyclonedx", "--package-lock-only"], true)).stdout,
  );
  const sboms = new Map<string, string[]>();
  for (const [target, image] of Object.entries(images)) {
    const file = join(OUT, `${target}.cdx.json`);
    await release.run(["syft", "scan", `registry:${image}`, `--output=cyclonedx-json=${file}`]);
    sboms.set(image, target === "operator" ? [file, bundled] : [file]);
  }
  return sboms;
}

export async function sign(release: Release, sboms: Map<string, string[]>, chart: string | undefined): Promise<void> {
  for (const [image, files] of sboms) {
    await release.run(["cosign", "sign", "--yes", "--recursive", image]);
    for (const file of files)
      await release.run(["cosign", "attest", "--yes", "--type=cyclonedx", `--predicate=${file}`, image]);
  }
  if (chart) await release.run(["cosign", "sign", "--yes", chart]);
}
