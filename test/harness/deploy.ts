import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { V1Deployment, V1Secret } from "@kubernetes/client-node";
import type { Values } from "../../scripts/chart/values.ts";
import { DEFAULT_SETTINGS } from "../../operator/api/settings.ts";
import { objectsIn } from "./api.ts";
import { helm, overwriting } from "./commands.ts";
import { fingerprint } from "./fingerprint.ts";
import { bundle, productImage, pruneImages } from "./images.ts";
import { RELEASE, waitForOperator } from "./operator.ts";
import { chart, checkout } from "./paths.ts";
import { step } from "./progress.ts";

const deployedLabel = "test.airstrip.dev/deployed";
const release = objectsIn(RELEASE);

interface Images {
  operator: string;
  /** By kind, for each kind whose default image is a target of the Dockerfile. */
  kinds: Record<string, string>;
}

export async function buildImages(): Promise<Images> {
  const dockerfile = await readFile(join(checkout, "Dockerfile"), "utf8");
  const targets = Object.keys(DEFAULT_SETTINGS.images).filter((kind) =>
    new RegExp(` AS ${kind}$`, "m").test(dockerfile),
  );
  const images: Images = { operator: await productImage("operator"), kinds: {} };
  for (const target of targets) images.kinds[target] = await productImage(target);
  return images;
}

/** A helm that was killed leaves its revision pending, and then refuses to go on. */
async function forgetPendingRevisions(): Promise<void> {
  const selector = `owner=helm,name=${RELEASE},status in (pending-install,pending-upgrade,pending-rollback)`;
  for (const secret of await release.list<V1Secret>("secrets", selector)) {
    await release.delete("secrets", secret.metadata?.name ?? "");
  }
}

/** The generation is in it so that any edit to the Deployment, such as scaling it, shows too. */
function stamp(wanted: string, deployment: V1Deployment | undefined): string {
  return `${wanted}-${deployment?.metadata?.generation}`;
}

/**
 * Installs or upgrades the release with the bundles in dist/, and with `values` over the chart's defaults. Does
 * nothing when that is what the cluster has. Either way, returns once the operator is ready.
 */
export async function install(values: Values = {}, helmFlags: string[] = []): Promise<void> {
  const images = await buildImages();
  const [repository, tag] = images.operator.split(":");
  const all = { image: { repository, tag }, ...values, images: { ...images.kinds, ...values.images } };
  const wanted = fingerprint(all, [chart]);
  const found = await release.find<V1Deployment>("deployments", RELEASE);
  if (found?.metadata?.labels?.[deployedLabel] === stamp(wanted, found)) return waitForOperator();

  await step("Installing the chart", async () => {
    await forgetPendingRevisions();
    await ensureNamespace();
    const flags = ["--reset-values", "--values=-", ...(await overwriting()), "--history-max=3", ...helmFlags];
    await helm(["upgrade", "--install", RELEASE, chart, `--namespace=${RELEASE}`, ...flags], {
      input: JSON.stringify(all),
    });
    await Promise.all([waitForOperator(), pruneImages([images.operator, ...Object.values(images.kinds)])]);
    const labels = { [deployedLabel]: stamp(wanted, await release.get<V1Deployment>("deployments", RELEASE)) };
    await release.patch("deployments", RELEASE, { metadata: { labels } });
  });
}

/** The label makes every install a test that the operator passes the restricted Pod Security level. */
export async function ensureNamespace(): Promise<void> {
  const labels = { "pod-security.kubernetes.io/enforce": "restricted" };
  await objectsIn().apply({ apiVersion: "v1", kind: "Namespace", metadata: { name: RELEASE, labels } });
}

/** Puts this checkout's code on the running cluster, with the chart's default values. */
export async function deploy(): Promise<void> {
  await step("Bundling", bundle);
  await install();
}
