// A warm pod starts before its run exists, so its plan has only what every run of the task shares.
import { TASK_CONTAINER } from "../api/names.ts";
import { DEFAULT_SETTINGS } from "../api/settings.ts";
import type { PodTemplate, TaskSpec } from "../api/task.ts";
import type { Problem } from "../params/result.ts";
import { scanTemplate } from "../template/scan.ts";
import { ConfigReader, configsOf } from "./configs.ts";
import { envVarsOf } from "./env-vars.ts";
import { taskEnv } from "./globals.ts";
import type { RunInput } from "./input.ts";
import { type ContainerPlan, plain } from "./plan.ts";
import { kindOf } from "./kind-of.ts";

export type IdleInput = Pick<RunInput, "task" | "configs" | "settings"> & { namespace: string };

export interface IdlePlan {
  plan: ContainerPlan;
  /** Of every config variable that the task names. */
  configVersions: string[];
}

/** Why the task can have no warm pods, if it asks for some. */
export function checkWarm(spec: TaskSpec): Problem[] {
  if (!spec.warm?.size) return [];
  const taskKind = kindOf(spec);
  const ignored = (why: string): Problem[] => [{ path: ["warm"], message: `it has no effect, because ${why}` }];
  if (!taskKind.kind.idle) return ignored(`a ${taskKind.name} task has no launcher that could wait for a run`);
  if (needsRun(spec.podTemplate))
    return ignored("the podTemplate sets the command or a deadline, or refers to a $(VARIABLE)");
  // A script starts after its run has come, but a module has been loaded by then and may have read its variables.
  const isScript = taskKind.kind.idle(taskKind.spec, DEFAULT_SETTINGS).launch?.runtime === "shell";
  const canWait = (name: string): boolean => isScript && /^[A-Za-z]\w*$/.test(name);
  const late = envVarsOf(taskKind).find((one) => "template" in one && !isFixed(one.template) && !canWait(one.name));
  return late ? ignored(`envVars.${late.name} is a template, which the code would load without; use a parameter`) : [];
}

/** Undefined when the task can have no warm pods, or not until a config variable is mended. */
export function planIdle({ task, namespace, configs, settings }: IdleInput): IdlePlan | undefined {
  if (!task.spec.warm?.size || checkWarm(task.spec).length > 0 || needsRun(settings.taskPods.template))
    return undefined;
  const taskKind = kindOf(task.spec);
  const container = taskKind.kind.idle?.(taskKind.spec, settings);
  const reader = new ConfigReader(configs);
  if (!container || !configsOf(task.spec).every(({ name }) => reader.read(name).ok)) return undefined;

  const env = taskEnv(task, namespace);
  for (const variable of envVarsOf(taskKind)) {
    const config = "config" in variable && reader.found.get(variable.config);
    if (config) env.set(variable.name, { text: config.value, secret: config.secret });
    else if ("template" in variable && isFixed(variable.template))
      env.set(variable.name, plain(textOf(variable.template)));
  }
  const secrets = [...env.values()].filter(({ text, secret }) => secret && text.trim()).map(({ text }) => text);
  return {
    plan: { ...container, env, secrets: secrets.sort((a, b) => b.length - a.length) },
    configVersions: [...reader.found.values()].map(({ version }) => version),
  };
}

/** The variables that a pod template sets, which win over a run's. */
export function templateVariables(template: PodTemplate | undefined): unknown[] {
  const { env } = taskContainer(template);
  return Array.isArray(env) ? env.map((one: { name?: unknown } | null) => one?.name) : [];
}

function needsRun(template: PodTemplate | undefined): boolean {
  const container = taskContainer(template);
  if (template?.spec && "activeDeadlineSeconds" in template.spec) return true;
  return "command" in container || "args" in container || JSON.stringify(container).includes("$(");
}

function taskContainer(template: PodTemplate | undefined): Record<string, unknown> {
  const containers: unknown = template?.spec?.containers;
  const all = Array.isArray(containers) ? (containers as (Record<string, unknown> | null)[]) : [];
  return all.find((container) => container?.name === TASK_CONTAINER) ?? {};
}

function isFixed(template: string): boolean {
  return !template.replace(/\\[\\{}]/g, "_").includes("{{");
}

function textOf(fixed: string): string {
  return scanTemplate(fixed)
    .map((fragment) => ("text" in fragment ? fragment.text : ""))
    .join("");
}
