// Puts a released commit on the cluster, and takes it to the checkout as docs/install.md tells users to.
import { readdir } from "node:fs/promises";
import { join } from "node:path";
import type { Values } from "../../../scripts/chart/values.ts";
import { objectsIn } from "../api.ts";
import { helm, kubectl, overwriting } from "../commands.ts";
import { buildImages, ensureNamespace } from "../deploy.ts";
import { eventually } from "../eventually.ts";
import { ensureImage } from "../images.ts";
import { operatorPods, RELEASE, waitForOperator } from "../operator.ts";
import { chart, kubeconfig } from "../paths.ts";
import { attempt, type Result } from "../process.ts";
import { releasedBuild } from "./build.ts";

const namespace = `--namespace=${RELEASE}`;

/** Removes the release, and what an uninstall leaves that `build` would not find on a new cluster. */
async function uninstall(build: string): Promise<void> {
  await helm(["uninstall", RELEASE, namespace, "--ignore-not-found"]);
  await eventually(async () => (await operatorPods()).length === 0);
  await objectsIn(RELEASE).delete("secrets", `${RELEASE}-key`);
  // The install writes over the CRDs that it has. To delete those too would upset the garbage collector for a while.
  const known = (await readdir(join(build, "crds"))).map((file) => file.replace(/\.yaml$/, ".airstrip.dev"));
  const present = (await kubectl(["get", "crds", "--output=name"])).match(/\w+\.airstrip\.dev/g) ?? [];
  const newer = present.filter((name) => !known.includes(name));
  if (newer.length > 0) await kubectl(["delete", "crds", ...newer]);
}

export class Released {
  private build = "";

  constructor(private readonly commit: string) {}

  /** Replaces whatever release the cluster has. The tasks' images hold nothing of Airstrip, so they are the checkout's. */
  async install(values: Values): Promise<void> {
    this.build = await releasedBuild(this.commit);
    const stages = { bundles: join(this.build, "dist") };
    const inputs = [join(this.build, "Dockerfile"), stages.bundles];
    const image = await ensureImage("airstrip-released", inputs, { context: this.build, target: "operator", stages });
    const { kinds } = await buildImages();
    await Promise.all([ensureNamespace(), uninstall(this.build)]);
    const [repository, tag] = image.split(":");
    await this.apply("install", await overwriting(), { image: { repository, tag }, images: kinds, ...values });
  }

  /** Changes some values, and stays at the released commit. */
  configure(values: Values): Promise<void> {
    return this.apply("upgrade", ["--reuse-values"], values);
  }

  async upgradeToCheckout(): Promise<void> {
    const [repository, tag] = (await buildImages()).operator.split(":");
    const image = `--set-string=image.repository=${repository},image.tag=${tag}`;
    await helm(["upgrade", RELEASE, chart, namespace, "--reset-then-reuse-values", image, "--wait"]);
    await waitForOperator();
  }

  /** Runs the released CLI. */
  airstrip(args: string[]): Promise<Result> {
    const program = join(this.build, "dist/airstrip.js");
    return attempt(process.execPath, [program, ...args], { env: { KUBECONFIG: kubeconfig } });
  }

  private async apply(verb: string, flags: string[], values: Values): Promise<void> {
    const args = [verb, RELEASE, join(this.build, "charts/airstrip"), namespace, "--values=-", ...flags];
    await helm(args, { input: JSON.stringify(values) });
    await waitForOperator();
  }
}
