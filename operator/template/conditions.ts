import type { Parameter } from "../api/parameter.ts";
import type { Exact } from "../json/exact.ts";
import type { Evaluate } from "../params/conditions.ts";
import { accept, refuse } from "../params/result.ts";
import type { Evaluator } from "./evaluator.ts";
import { TemplateError } from "./scan.ts";
import type { Scope } from "./scope.ts";

/** `base` with `params` added. Secret parameters are secret in it, and so are the values of secret config variables. */
export function withParams(
  base: Scope,
  parameters: readonly Parameter[],
  params: ReadonlyMap<string, Exact>,
  isSecretConfig: (name: string) => boolean = () => false,
): Scope {
  const secretPaths = parameters.flatMap(({ slug, type, secret }) => {
    const value = params.get(slug);
    if (secret) return [["params", slug]];
    if (type !== "configvar" || value === undefined) return [];
    return [value].flat().flatMap((config, index) => {
      const name = config instanceof Map ? config.get("name") : undefined;
      if (typeof name !== "string" || !isSecretConfig(name)) return [];
      return [["params", slug, ...(Array.isArray(value) ? [String(index)] : []), "value"]];
    });
  });
  return {
    globals: new Map(base.globals).set("params", new Map(params)),
    secretPaths: [...base.secretPaths, ...secretPaths],
  };
}

/** Lets the parameter rules run `validate` and `hidden` in a sandbox. */
export function conditionEvaluator(
  sandbox: Pick<Evaluator, "evaluate">,
  scopeOf: (params: ReadonlyMap<string, Exact>) => Scope,
): Evaluate {
  return async (expression, params) => {
    try {
      return accept(await sandbox.evaluate(expression, scopeOf(params), "truth"));
    } catch (error) {
      if (error instanceof TemplateError) return refuse(error.message);
      throw error;
    }
  };
}

/**
 * For a check ahead of the controller's, which knows no secret, config value or run. An expression that needs one
 * gives no answer, and the controller has the last word.
 */
export function previewEvaluator(sandbox: Pick<Evaluator, "evaluate">, parameters: readonly Parameter[]): Evaluate {
  const unknown = ["configs", "run", "task", "env"];
  const base = {
    globals: new Map(unknown.map((name) => [name, new Map()])),
    secretPaths: unknown.map((name) => [name]),
  };
  return async (expression, params) => {
    const filled = new Map(params);
    for (const { slug, type } of parameters) {
      const value = params.get(slug);
      if (type === "configvar" && value !== undefined) filled.set(slug, withBlankValue(value));
    }
    try {
      const result = await sandbox.evaluate(
        expression,
        withParams(base, parameters, filled, () => true),
      );
      return accept(result.secret ? undefined : result);
    } catch (error) {
      if (!(error instanceof TemplateError)) throw error;
      return error.secret ? accept(undefined) : refuse(error.message);
    }
  };
}

function withBlankValue(config: Exact): Exact {
  if (Array.isArray(config)) return config.map(withBlankValue);
  return config instanceof Map ? new Map(config).set("value", "") : config;
}
