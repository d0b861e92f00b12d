// Builds the images and publishes them with the chart, or installs them. docs/install.md describes it.
import { mkdir, rm } from "node:fs/promises";
import { Command, Option } from "commander";
import { messageOf } from "../../operator/api/errors.ts";
import { packageChart, pushChart, installChart } from "./chart.ts";
import { ENGINES, pushImages } from "./images.ts";
import { publishPackage } from "./package.ts";
import { OUT, Release, type ReleaseOptions } from "./release.ts";
import { sign, writeSboms } from "./supply-chain.ts";

const collect = (value: string, earlier: string[]): string[] => [...earlier, value];

const options = new Command("npm run release --")
  .requiredOption("--repository <name>", "where the images go, such as registry.example.com/team/airstrip")
  .option("--install", "install the chart on the current cluster, and do not push it")
  .option("--platform <list>", "what the images are for", "linux/amd64,linux/arm64")
  .addOption(new Option("--engine <program>", "what builds them").choices(ENGINES).default("docker"))
  .option("--build-arg <NAME=VALUE>", "passed to the Dockerfile", collect, [])
  .option("--sign", "sign the images and the chart with cosign, and attach SBOMs made by syft and npm")
  .option("--npm <name>", "publish the CLI under this name, to the registry that npm is set to")
  .option("--tag <tag>", "refuse unless this Git tag is v and the package's version")
  .option("--dry-run", "print the commands, and run none")
  .parse()
  .opts<ReleaseOptions>();

try {
  const release = new Release(options);
  await rm(OUT, { recursive: true, force: true });
  await mkdir(OUT);
  const images = await pushImages(release);
  const chart = await packageChart(release, images);
  const pushedChart = options.install ? undefined : await pushChart(release, chart);
  if (options.sign) await sign(release, await writeSboms(release, images), pushedChart);
  if (options.npm) await publishPackage(release, options.npm, chart);
  if (options.install) await installChart(release, chart);
} catch (error) {
  console.error(`release: ${messageOf(error)}`);
  process.exitCode = 1;
}
