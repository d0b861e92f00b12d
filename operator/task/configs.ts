import { LABELS } from "../api/names.ts";
import type { TaskSpec } from "../api/task.ts";
import { accept, type Problem, refuse, type Result } from "../params/result.ts";
import { show } from "../params/types.ts";
import { envVarsOf } from "./env-vars.ts";
import type { ConfigDefinition, ConfigLookup } from "./input.ts";
import { kindOf } from "./kind-of.ts";

export interface NamedConfig {
  name: string;
  path: Problem["path"];
}

export function listedConfigs({ configs = [] }: Pick<TaskSpec, "configs">): NamedConfig[] {
  return configs.map((name, index) => ({ name, path: ["configs", index] }));
}

/** The config variables that a task reads whatever its parameters are, and where it names them. */
export function configsOf(task: TaskSpec): NamedConfig[] {
  const taskKind = kindOf(task);
  return [
    ...listedConfigs(task),
    ...envVarsOf(taskKind).flatMap((one) =>
      "config" in one ? [{ name: one.config, path: [taskKind.name, "envVars", one.name] }] : [],
    ),
  ];
}

/** Airplane allowed names such as `eng/db:prod`, for which a run here would wait in vain. */
export function checkConfigNames(configs: NamedConfig[]): Problem[] {
  return configs
    .filter(({ name }) => !/^[\w.-]{1,253}$/.test(name))
    .map(({ name, path }) => ({
      path,
      message: `${show(name)} cannot be a key of a Secret or ConfigMap; use only letters, digits, -, _ and .`,
    }));
}

/** Reads config variables for one run, and remembers them so that every later step sees the same values. */
export class ConfigReader {
  readonly found = new Map<string, ConfigDefinition>();
  /** How many look-ups found no definition. */
  misses = 0;

  constructor(private readonly lookup: ConfigLookup) {}

  read(name: string): Result<string> {
    const known = this.found.get(name);
    const definitions = known ? [known] : this.lookup(name);
    const [definition] = definitions;
    if (!definition) {
      this.misses++;
      return refuse(
        `there is no config variable ${show(name)}; add that key to a Secret or ConfigMap labelled ${LABELS.config}: "true"`,
      );
    }
    if (definitions.length > 1) {
      const sources = definitions.map(({ source }) => source).sort();
      return refuse(`the config variable ${show(name)} is defined in ${sources.join(" and ")}; keep one`);
    }
    this.found.set(name, definition);
    return accept(definition.value);
  }
}
