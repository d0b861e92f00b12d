import { cp, writeFile } from "node:fs/promises";
import { join } from "node:path";
import manifest from "../../package.json" with { type: "json" };
import { checkout } from "../../test/harness/paths.ts";
import type { Chart } from "./chart.ts";
import { OUT, type Release } from "./release.ts";

/** The CLI, with the chart that needs no values. */
export async function publishPackage(release: Release, name: string, chart: Chart): Promise<void> {
  const folder = join(OUT, "package");
  await release.run(["npm", "run", "build"]);
  if (!release.options.dryRun) {
    for (const file of [...manifest.files, "README.md", "LICENSE"])
      await cp(join(checkout, file), join(folder, file), { recursive: true });
    await cp(chart.folder, join(folder, "charts/airstrip"), { recursive: true });
    const { scripts, devDependencies, ...kept } = manifest;
    await writeFile(join(folder, "package.json"), JSON.stringify({ ...kept, name }, null, 2));
  }
  const channel = release.version.includes("-") ? "next" : "latest";
  await release.run(["npm", "publish", folder, "--access=public", `--tag=${channel}`]);
}
