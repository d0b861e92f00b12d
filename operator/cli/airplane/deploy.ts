import { setTimeout as sleep } from "node:timers/promises";
import pLimit from "p-limit";
import { messageOf } from "../../api/errors.ts";
import { findCondition } from "../../api/meta.ts";
import { API_VERSION } from "../../api/names.ts";
import type { Task } from "../../api/task.ts";
import { type Client, withQuery } from "../../kube/client.ts";
import { ApiError } from "../../kube/errors.ts";
import { pathOf, type Resource } from "../../kube/resources.ts";
import { describeSize } from "../../output/bytes.ts";
import { accept, refuse } from "../../params/result.ts";
import { findCluster, NOT_INSTALLED, openCluster } from "../cluster.ts";
import type { DeployOptions } from "../options.ts";
import { checkManifests } from "../files/check.ts";
import { Findings, type Manifest, plural } from "../files/findings.ts";
import { loadManifests } from "../files/load.ts";
import { formatResources, toYaml } from "../files/print.ts";
import { isObject, valueAt } from "../files/schema-problems.ts";
import { print, printData } from "../print.ts";
import { defaultSandbox } from "../sandbox.ts";
import { note } from "../terminal.ts";
import { python as pythonKind } from "../../task/kinds/python.ts";
import { taskSpecSchema } from "../../task/schemas.ts";
import { missingFor } from "./needs.ts";
import { withPins } from "./pin.ts";

/** Client-side `kubectl apply` keeps a copy of the object in an annotation, and annotations hold this much. */
const CLIENT_APPLY_BYTES = 256 * 1024;
const READY_MS = 15_000;
const AT_ONCE = 8;

/** Unless it is to keep going, nothing is applied until everything converts. */
export async function deploy(paths: string[], options: DeployOptions): Promise<void> {
  const { manifests, errors } = await prepare(paths, options);
  const objects = manifests.map(({ value }) => inNamespace(value, options.namespace));
  if (!options.dryRun) await applyAll(manifests, options);
  else if (!options.output)
    for (const manifest of manifests) await print(process.stdout, `${labelOf(manifest)} converts (dry run)\n`);
  if (options.output) await printData(process.stdout, [formatResources(objects, options.output)]);
  if (errors.length > 0) throw new Error(`these were left out, for the errors above:\n  ${errors.join("\n  ")}`);
}

async function prepare(paths: string[], options: DeployOptions): Promise<{ manifests: Manifest[]; errors: string[] }> {
  const findings = new Findings();
  // A dry run needs no kubeconfig.
  const namespace = options.namespace ?? (await findCluster(options).catch(() => undefined))?.namespace;
  const documents = await loadManifests(paths, findings, { ...options, namespace, skipFoundManifests: true });
  const definitions = documents.filter((document) => {
    const isRun = String(valueAt(document.value, ["kind"])).endsWith("Run");
    if (isRun) findings.add("warning", document.where([]), "deploy starts no runs; use kubectl or airstrip run");
    return !isRun;
  });
  const checked = await checkManifests(definitions, findings, defaultSandbox());
  const isToPin = options.pin !== false && (options.keepGoing === true || findings.count("error") === 0);
  const manifests = isToPin ? await pLimit(AT_ONCE).map(checked, (one) => pinned(one, findings)) : checked;
  for (const manifest of manifests) {
    const size = Buffer.byteLength(JSON.stringify(manifest.value).replace(/[<>&]/g, "\\u0000"));
    if (size > CLIENT_APPLY_BYTES) {
      const message = `the Task is ${describeSize(size)}, too large for a plain kubectl apply; use --server-side, or airstrip deploy`;
      findings.add("warning", manifest.where([]), message);
    }
    if (options.namespace && (manifest.namespace ?? options.namespace) !== options.namespace) {
      findings.at("error", manifest, {
        path: ["metadata", "namespace"],
        message: `it is not ${options.namespace}, which -n names`,
      });
    }
  }
  await print(process.stderr, findings.toString());
  const errors = findings.count("error");
  const sound = manifests.filter((one) => !findings.hasError(one)).sort((a, b) => (labelOf(a) < labelOf(b) ? -1 : 1));
  if (errors > 0 && (!options.keepGoing || sound.length === 0))
    throw new Error(
      `${plural(errors, "error")}; nothing was deployed${sound.length > 0 ? ". --keep-going applies the rest" : ""}`,
    );
  if (sound.length > 0) return { manifests: sound, errors: findings.filesWithErrors() };
  throw new Error(`there is no *.task.yaml, *.airplane.ts, *.airplane.js or *_airplane.py in ${paths.join(", ")}`);
}

async function pinned(manifest: Manifest, findings: Findings): Promise<Manifest> {
  const { value, spec } = manifest;
  if (!isObject(value) || !isObject(spec) || !spec.python || findings.hasError(manifest)) return manifest;
  const python = await withPins(pythonKind.schema.parse(spec.python));
  if (python.ok) {
    const whole = { ...spec, python: python.value };
    return { ...manifest, spec: whole, value: { ...value, spec: whole } };
  }
  const message = `its packages are not pinned, so each pod takes what is newest then: ${python.problem}`;
  findings.at("warning", manifest, { path: ["spec", "python"], message });
  return manifest;
}

async function applyAll(manifests: Manifest[], options: DeployOptions): Promise<void> {
  const { client, namespace } = await openCluster(options);
  const deadline = { at: Infinity };
  const turns = pLimit(AT_ONCE);
  const outcomes = manifests.map((one) =>
    turns(() => apply(client, one, one.namespace ?? namespace, deadline)).then(
      (done) => accept(`${labelOf(one)} ${done}\n`),
      (error: unknown) => refuse(`${labelOf(one)}: ${messageOf(error)}`),
    ),
  );
  for (const pending of outcomes) {
    const outcome = await pending;
    if (outcome.ok) await print(options.output ? process.stderr : process.stdout, outcome.value);
    else {
      note(outcome.problem, "red");
      process.exitCode = 1;
    }
  }
  const here = manifests.filter((one) => one.kind === "Task" && (one.namespace ?? namespace) === namespace);
  for (const missing of await missingFor(
    client,
    namespace,
    here.map(({ spec }) => taskSpecSchema.parse(spec)),
  ))
    note(`warning: ${missing}`, "yellow");
}

/** The spec becomes the file's. The metadata is shared with other tools, so it gets a server-side apply. */
async function apply(client: Client, manifest: Manifest, namespace: string, deadline: { at: number }): Promise<string> {
  const resource: Resource<Task> = {
    apiVersion: API_VERSION,
    kind: manifest.kind,
    plural: `${manifest.kind.toLowerCase()}s`,
  };
  const name = { namespace, name: manifest.name };
  const before = await client.getMetadata(resource, name);
  // An apply alone would leave the fields that kubectl had set.
  const replace = JSON.stringify([{ op: "replace", path: "/spec", value: manifest.spec }]);
  const path = withQuery(pathOf(resource, name), { fieldManager: "airstrip-deploy" });
  if (before)
    await client.text({
      method: "PATCH",
      path,
      headers: { "content-type": "application/json-patch+json" },
      body: replace,
    });
  await client
    .text({
      method: "PATCH",
      path: `${path}&force=true`,
      headers: { "content-type": "application/apply-patch+yaml" },
      body: toYaml(inNamespace(manifest.value, namespace)),
    })
    .catch((error: unknown) => {
      const absent = error instanceof ApiError && error.code === 404 && !error.message.startsWith("namespaces");
      throw absent ? new Error(NOT_INSTALLED) : error;
    });

  // One wait for all: if the operator is down, it is down for every task.
  const giveUpAt = Math.min(deadline.at, Date.now() + READY_MS);
  for (let wait = 20; ; wait = Math.min(wait * 2, 500)) {
    const { metadata, status } = (await client.get(resource, name)) ?? {};
    const change = !before
      ? "created"
      : before.metadata.generation === metadata?.generation
        ? "unchanged"
        : "configured";
    const ready =
      status?.observedGeneration === metadata?.generation ? findCondition(status?.conditions, "Ready") : undefined;
    if (ready?.status === "False") throw new Error(`${change}, but it is not ready: ${ready.message}`);
    if (ready) return change;
    if (Date.now() > giveUpAt) {
      deadline.at = giveUpAt;
      return `${change}, but the operator has not looked at it; is it running, and does it watch ${namespace}?`;
    }
    await sleep(wait);
  }
}

function inNamespace(object: unknown, namespace: string | undefined): unknown {
  if (!namespace || !isObject(object) || !isObject(object.metadata)) return object;
  return { ...object, metadata: { ...object.metadata, namespace } };
}

function labelOf({ kind, name }: Manifest): string {
  return `${kind.toLowerCase()}/${name}`;
}
