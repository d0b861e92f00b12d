import { ROUTES } from "../../api/http/routes.ts";
import type { RunbookRunView, RunbookView } from "../../api/http/runbook-schemas.ts";
import type { RunView, TaskView, TriggerView } from "../../api/http/schemas.ts";
import type { Parameter } from "../../api/parameter.ts";
import { optionsOf } from "../../params/options.ts";
import { show } from "../../params/types.ts";
import type { ClusterOptions } from "../cluster.ts";
import { print } from "../print.ts";
import { findRunbook, RUNBOOK_PREFIX } from "../runbook/remote.ts";
import { inert } from "../terminal.ts";
import { findRun } from "./latest.ts";
import { Remote } from "./remote.ts";
import { valueLines } from "./shown-values.ts";

/** A line, or a heading with lines under it. What is empty is left out. */
type Facts = Record<string, string | number | false | undefined | (string | false | undefined)[]>;

export async function describe(name: string, options: ClusterOptions): Promise<void> {
  const remote = await Remote.open(options);
  const asRun = async (): Promise<Facts> => runFacts(remote, await findRun(remote, name));
  const asRunbook = async (): Promise<Facts> =>
    definitionFacts(await remote.server.call(ROUTES.getRunbook, await findRunbook(remote, name)));
  const asTask = async (): Promise<Facts> =>
    definitionFacts(await remote.server.call(ROUTES.getTask, remote.at((await remote.task(name)).name ?? name)));
  const isRun = /@latest$|^\w*runs?[./]/.test(name);
  const ways = isRun ? [asRun] : RUNBOOK_PREFIX.test(name) ? [asRunbook] : [asTask, asRun, asRunbook];
  const failures: unknown[] = [];
  for (const way of ways) {
    const facts = await way().catch((error: unknown) => void failures.push(error));
    if (facts) return print(process.stdout, format(facts));
  }
  const [first] = failures;
  if (first instanceof Error)
    first.message = first.message.replace(/^there is no task /, "there is no task, runbook or run ");
  throw first;
}

function format(facts: Facts): string {
  const lines = Object.entries(facts).flatMap(([heading, fact]) => {
    if (!Array.isArray(fact))
      return fact === undefined || fact === false ? [] : [`${heading}:`.padEnd(14) + String(fact)];
    const items = fact.flatMap((item) => (item ? [`  ${item}`] : []));
    return items.length > 0 ? [`${heading}:`, ...items] : [];
  });
  return lines.map((line) => `${inert(line)}\n`).join("");
}

function definitionFacts(view: TaskView | RunbookView): Facts {
  const task = "kind" in view ? view : undefined;
  const trigger = (
    kind: string,
    { slug, lastRun, lastPhase, lapse }: TriggerView,
    ...details: (string | false | undefined)[]
  ): string =>
    [`${kind} ${slug}`, ...details, lastRun && `last run ${lastRun} ${lastPhase ?? ""}`.trim(), lapse?.message]
      .filter(Boolean)
      .join("; ");
  return {
    [task ? "Task" : "Runbook"]: view.name,
    Title: view.title !== view.name && view.title,
    Kind: task?.kind,
    Version: task?.version,
    "Not ready": view.problem ?? view.triggerProblem,
    Approval: task?.requireRequests === true && "required",
    Description: view.description?.trimEnd().split("\n"),
    Parameters: view.parameters.map(parameterLine),
    Blocks:
      "blocks" in view
        ? view.blocks.map(
            ({ slug, kind, startCondition }) => `${slug}: ${kind}${startCondition ? `, if ${startCondition}` : ""}`,
          )
        : [],
    Triggers: [
      ...(view.schedules ?? []).map((one) =>
        trigger(
          "schedule",
          one,
          `${one.cron} ${one.timeZone ?? "UTC"}`,
          one.suspend && "paused",
          one.nextTime && `next ${one.nextTime}`,
        ),
      ),
      ...(task?.webhooks ?? []).map((one) => trigger("webhook", one, one.scheme, one.url)),
      ...(task?.subscriptions ?? []).map((one) =>
        trigger("subscription", one, `${one.events.join(", ")} of ${one.of?.join(", ") ?? "all"}`),
      ),
    ],
  };
}

function parameterLine(parameter: Parameter): string {
  const { slug, name, type, multi, secret, required, description } = parameter;
  const read = optionsOf(parameter);
  const options = read.ok ? read.value : undefined;
  const choices = Array.isArray(options)
    ? `one of ${options.map(({ label, value }) => show(value) + (label ? ` (${label})` : "")).join(", ")}`
    : options && `options from ${options.slug}`;
  const fallback =
    parameter.default === undefined
      ? required === false
        ? "optional"
        : "required"
      : `default ${JSON.stringify(parameter.default)}`;
  const traits = [
    multi ? `list of ${type}` : type,
    secret && "secret",
    fallback,
    choices,
    description?.trim().replaceAll(/\s+/g, " "),
  ];
  return `${slug}${name ? ` (${name})` : ""}: ${traits.filter(Boolean).join("; ")}`;
}

async function runFacts(remote: Remote, run: RunView | RunbookRunView): Promise<Facts> {
  const {
    name,
    phase,
    reason,
    message,
    runner,
    origin = "manifest",
    trigger,
    parent,
    cancelledBy,
    createdAt,
    finishedAt,
  } = run;
  const common = {
    Phase: reason && reason !== phase ? `${phase} (${reason})` : phase,
    Cause: message,
    "Started by": [runner, [origin, trigger].filter(Boolean).join(" "), parent && `child of ${parent}`]
      .filter(Boolean)
      .join(", "),
    "Cancelled by": cancelledBy,
    Created: createdAt,
    Finished: finishedAt,
  };
  if ("blocks" in run) {
    const Blocks = run.blocks.map(
      ({ slug, state, taskRun, message }) => `${slug}: ${[state, taskRun, message].filter(Boolean).join("; ")}`,
    );
    const parameters = (await findRunbook(remote, run.runbook).catch(() => undefined))?.parameters;
    return {
      Run: name,
      Runbook: run.runbook,
      ...common,
      Values: await valueLines(remote, run, run, parameters),
      Blocks,
    };
  }
  // Only the server knows the defaults that the run took, and the rest is worth showing without them.
  const given = await remote.server.call(ROUTES.getRunParams, run).catch(() => run);
  const parameters = run.task === undefined ? [] : (await remote.task(run.task).catch(() => undefined))?.parameters;
  const { approval, outputComplete: complete } = run;
  return {
    Run: name,
    Task: run.task ?? "(inline)",
    Version: run.version,
    ...common,
    [approval?.decision === "reject" ? "Rejected by" : "Approved by"]: approval?.by,
    "Cached from": run.cachedFrom,
    Output: run.startedAt && `${run.outputBytes} bytes${complete?.status === "True" ? "" : `; ${complete?.message}`}`,
    Values: await valueLines(remote, run, given, parameters),
    Attempts: run.attempts.map(
      (one, index) => `${index + 1}: pod ${one.podName}; ${one.message ?? one.reason ?? "in progress"}`,
    ),
    Warnings: run.warnings,
  };
}
