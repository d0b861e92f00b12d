import type { OptionList } from "../../api/http/schemas.ts";
import type { Parameter } from "../../api/parameter.ts";
import { isFinal } from "../../api/taskrun-status.ts";
import { stringifyExact } from "../../json/exact.ts";
import { checkValue } from "../../params/constraints.ts";
import { type Option, optionsOf } from "../../params/options.ts";
import { accept, refuse, type Result } from "../../params/result.ts";
import { optionsCall, optionsFrom } from "../../runs/family/options.ts";
import { freshName } from "../../runs/submit.ts";
import { checkedList, type RunInput } from "../../task/prepare.ts";
import { HttpError } from "../errors.ts";
import type { Server } from "../server.ts";
import { check, optionsRun, passed } from "./check.ts";
import { startRun } from "./start.ts";

export interface OptionsQuestion {
  /** For a run of the task or runbook with the values so far. */
  input: RunInput;
  /** The parameter's. */
  slug: string;
  signal: AbortSignal;
}

const WAIT_MS = 55_000;

/** The options that the controller would hold a value against, if a run had these other values. */
export async function listOptions(server: Server, question: OptionsQuestion): Promise<OptionList> {
  const options = await optionsFor(server, question);
  return { options: options.map(({ label, value }) => ({ label, valueText: stringifyExact(value) })) };
}

/** The config variables that these parameters can name. */
export function configNames({ watches }: Server, namespace: string, parameters: readonly Parameter[]): string[] {
  const configvars = parameters.filter(({ type }) => type === "configvar");
  if (configvars.length === 0) return [];
  const holders = [...watches.configSecrets.values(), ...watches.configMaps.values()];
  const names = holders.flatMap(({ metadata, data }) =>
    metadata.namespace === namespace ? Object.keys(data ?? {}) : [],
  );
  const isAllowed = (name: string): boolean =>
    configvars.some((parameter) => {
      const options = optionsOf(parameter);
      const list = options.ok && options.value;
      return (list === undefined || Array.isArray(list)) && checkValue(parameter, list, name).ok;
    });
  return [...new Set(names)].filter(isAllowed).sort();
}

async function optionsFor(server: Server, { input, slug, signal }: OptionsQuestion): Promise<Option[]> {
  const parameters = input.task.spec.parameters ?? [];
  const parameter = parameters.find((one) => one.slug === slug);
  if (!parameter) throw new HttpError("NotFound", `"${input.task.name}" has no parameter "${slug}"`);
  const options = optionsOf(parameter);
  if (!options.ok) throw new HttpError("InvalidTask", `the options of ${parameter.slug}: ${options.problem}`);
  if (options.value === undefined || Array.isArray(options.value)) return options.value ?? [];

  // A file may still be on its way, and a list's task takes it by its id.
  const uploadUrl = (): Promise<Result<string>> => Promise.resolve(accept(""));
  const asking = { ...input, uploadUrl, taskOptions: optionsByRun(server, input, signal) };
  const { list: listed } = passed(await checkedList(asking, slug));
  if (!listed.ok) throw new HttpError("OptionsFailed", `the options of ${parameter.slug}: ${listed.problem}`);
  return listed.value ?? [];
}

function optionsByRun(server: Server, input: RunInput, signal: AbortSignal): NonNullable<RunInput["taskOptions"]> {
  return async (request, parameter, params) => {
    const call = await optionsCall(server, input, request, params);
    if (!call.ok) return call;
    const { task, values } = call.value;
    const wanted = optionsRun(input, task, values, freshName(request.slug));
    const sought = await check(server, wanted, task).catch((error: unknown) => {
      if (error instanceof HttpError) return error;
      throw error;
    });
    if (sought instanceof HttpError) return refuse(`the task ${request.slug} cannot run yet: ${sought.message}`);
    const source = sought && server.sources.find(sought, server.clock.now());
    if (source) server.metrics.cacheLookups.inc({ namespace: wanted.namespace, result: "hit" });
    const run = source ?? (await server.changes.end(await startRun(server, wanted), WAIT_MS, signal));
    if (run && isFinal(run.status?.phase)) return optionsFrom(server, run, parameter);
    return refuse(`the run ${wanted.name} has not ended; try again, and give its task an allowCachedMaxAge`);
  };
}
