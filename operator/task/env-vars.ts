// The `envVars` field, which every kind that runs the user's own code has.
import * as z from "zod";
import type { Problem } from "../params/result.ts";
import { show } from "../params/types.ts";
import type { TemplateField } from "../template/check.ts";
import type { TaskKind } from "./kinds/kind.ts";
import type { Value } from "./plan.ts";
import type { Planner } from "./planner.ts";

export const envVars = z
  .record(
    z.string(),
    z.union([z.string(), z.strictObject({ value: z.string() }), z.strictObject({ config: z.string() })]),
  )
  .optional()
  .describe("Environment variables. Each is a template, {value: TEMPLATE} or {config: NAME}.");

type EnvVar = { name: string; template: string } | { name: string; config: string };

export function envVarsOf({ spec }: TaskKind): EnvVar[] {
  const own: { envVars?: z.infer<typeof envVars> } = spec;
  return Object.entries(own.envVars ?? {}).map(([name, given]) => {
    if (typeof given === "string") return { name, template: given };
    return "config" in given ? { name, config: given.config } : { name, template: given.value };
  });
}

export function envTemplates(variables: EnvVar[]): TemplateField[] {
  return variables.flatMap((one) =>
    "template" in one ? [{ path: ["envVars", one.name], template: one.template }] : [],
  );
}

export function checkEnvNames(variables: EnvVar[]): Problem[] {
  return variables
    .filter(({ name }) => !/^[A-Za-z_.-][\w.-]*$/.test(name))
    .map(({ name }) => ({
      path: ["envVars", name],
      message: `${show(name)} is not a variable name; use letters, digits and _, and do not start with a digit`,
    }));
}

export async function planEnvVars(variables: EnvVar[], planner: Planner): Promise<Map<string, Value>> {
  const env = new Map<string, Value>();
  for (const variable of variables) {
    if ("template" in variable) {
      env.set(variable.name, await planner.text(["envVars", variable.name], variable.template));
      continue;
    }
    const config = planner.params.configs.get(variable.config);
    if (config)
      env.set(variable.name, { text: config.value, secret: config.secret, origin: `configs.${variable.config}` });
  }
  return env;
}
