import type { Settings } from "../api/settings.ts";
import type { TaskSpec } from "../api/task.ts";
import type { TaskRun } from "../api/taskrun.ts";
import type { Exact } from "../json/exact.ts";
import type { Surroundings } from "../params/check.ts";
import type { Evaluator } from "../template/evaluator.ts";
import type { Scope } from "../template/scope.ts";
import type { Resource, ResourceLookup } from "./resources.ts";

export interface ConfigDefinition {
  value: string;
  secret: boolean;
  /** The object that holds it, as a person would name it. */
  source: string;
  version: string;
}

/** Every definition of a config variable in the run's namespace. */
export type ConfigLookup = (name: string) => ConfigDefinition[];

export interface RunInput extends Pick<Surroundings, "uploadUrl" | "taskOptions"> {
  run: TaskRun;
  task: { name: string; slug: string; version: string; spec: TaskSpec };
  /** The values that `paramsFrom` points to, by slug. */
  secretParams: Map<string, string>;
  configs: ConfigLookup;
  /** Absent where there are none. */
  resources?: ResourceLookup;
  /** The folder of Airstrip's bundles, for a run outside the operator's image. */
  bundles?: string;
  sandbox: Evaluator;
  settings: Settings;
  /** The pages of the run and its task, where there is a server. */
  urls?: { run: string; task: string };
}

export interface CheckedParams {
  /** As the task receives them. An unset optional parameter is absent. */
  values: Map<string, Exact>;
  /** The same with each upload as its id and each config variable as its name: equal for equal requests. */
  normalised: Map<string, Exact>;
  /** The labels of the options that were chosen. */
  labels: Map<string, string>;
  /** The parameters that were given as secrets. */
  secretSlugs: Set<string>;
  /** Every config variable that the run reads, through a parameter, `configs` or `envVars`. */
  configs: Map<string, ConfigDefinition>;
  /** Every resource that the run uses, by the name that the task gives. */
  resources: Map<string, Resource>;
  /** What the task's templates see. */
  scope: Scope;
}
