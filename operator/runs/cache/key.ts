// What decides a run's result, and so which runs can share one.
import type { CacheStatus } from "../../api/cache.ts";
import type { TaskSpec } from "../../api/task.ts";
import { canonicalJson } from "../../json/exact.ts";
import { templateFields } from "../../task/check-task.ts";
import type { CheckedParams, RunInput } from "../../task/prepare.ts";
import { expressionsIn } from "../../template/check.ts";
import type { Keys } from "../../kube/keys.ts";

/** In the order of `status.cache.facets`. Add only at the end. */
export const KEY_PARTS = [
  "params",
  "task",
  "image",
  "configs",
  "resources",
  "constraints",
  "runner",
  "settings",
] as const;
export type KeyPart = (typeof KEY_PARTS)[number];

export type Fingerprint = Pick<CacheStatus, "key" | "facets">;

const FORMAT = "1";

/** The hashes are keyed, so a status gives no way to guess at a secret parameter. */
export function fingerprintOf(keys: Keys, input: RunInput, params: CheckedParams, image: string): Fingerprint {
  const { run, task, settings } = input;
  const { bucket, endpoint, prefix } = settings.s3;
  // A newer setting counts only where it is not at its default, so that keys outlast an upgrade.
  const { assignUser, ...taskPods } = settings.taskPods;
  const parts: Record<KeyPart, unknown> = {
    params: params.normalised,
    task: [task.slug, task.version],
    image,
    configs: new Map([...params.configs].map(([name, { source, version }]) => [name, [source, version]])),
    resources: new Map([...params.resources].map(([name, { slug, version }]) => [name, [slug, version]])),
    constraints: { ...run.spec.constraints, ...task.spec.constraints },
    runner: readsRunner(task.spec) ? (run.spec.runner ?? "") : null,
    settings: [bucket && [bucket, endpoint, prefix], assignUser ? taskPods : { ...taskPods, assignUser }],
  };
  const hashes = KEY_PARTS.map((part) =>
    keys.hash("cache", canonicalJson([run.metadata.namespace, part, parts[part]])),
  );
  return {
    key: `${FORMAT}-${keys.hash("cache", hashes.join()).slice(0, 32)}`,
    facets: hashes.map((hash) => hash.slice(0, 6)).join("."),
  };
}

export function differingParts(one: string, other: string): KeyPart[] {
  const [ours, theirs] = [one.split("."), other.split(".")];
  return KEY_PARTS.filter((_, at) => ours[at] !== theirs[at]);
}

/** `run` for anything but its id or URL, or a way to reach it by another name. */
const MAY_REACH_RUNNER =
  /\\u|(?<![\w$])(?<![^.]\.)(run(?!\s*\??\.\s*(id|url)\b)|globalThis|this|eval|Function)(?![\w$])/;

/** In doubt it says yes, which costs no more than a miss. */
export function readsRunner(spec: TaskSpec): boolean {
  return templateFields(spec).some((field) => expressionsIn(field).some((code) => MAY_REACH_RUNNER.test(code)));
}
