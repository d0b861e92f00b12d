import { afterAll } from "vitest";
import { DEFAULT_SETTINGS } from "../../../operator/api/settings.ts";
import { checkRun, planRun } from "../../../operator/task/prepare.ts";
import { Sandbox } from "../../../operator/template/sandbox.ts";

export const sandbox = new Sandbox({ timeoutMs: 30_000, memoryBytes: 64 * 2 ** 20 });
afterAll(() => sandbox.close());

const CONFIGS = {
  REGION: [{ value: "eu-west", secret: false, source: "ConfigMap plain", version: "1" }],
  API_KEY: [{ value: "swordfish", secret: true, source: "Secret keys", version: "2" }],
  TWICE: ["Secret b", "ConfigMap a"].map((source) => ({ value: "x", secret: false, source, version: "3" })),
};

/** The input for a run of `spec`. `run` is the run's spec, and `more` overrides anything. */
export function runInput(spec, run = {}, more = {}) {
  return {
    run: { metadata: { name: "greet-1", namespace: "team" }, spec: run },
    task: { name: "say-hi", slug: "say_hi", version: "v1", spec },
    secretParams: new Map(),
    configs: (name) => CONFIGS[name] ?? [],
    sandbox,
    settings: DEFAULT_SETTINGS,
    ...more,
  };
}

/** Both steps: the plan, or the refusal. */
export async function prepare(spec, run, more) {
  const input = runInput(spec, run, more);
  const checked = await checkRun(input);
  const planned = checked.ok ? await planRun(input, checked.params) : checked;
  return planned.ok ? planned.plan : planned;
}
