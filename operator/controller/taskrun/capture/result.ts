import { text as readText } from "node:stream/consumers";
import { NOT_STORED } from "../../../api/taskrun-status.ts";
import type { TaskRun } from "../../../api/taskrun.ts";
import { ownedBy, TASK_RUNS } from "../../../kube/resources.ts";
import { describeSize } from "../../../output/bytes.ts";
import { statusForm } from "../../../output/status-form.ts";
import { INCOMPLETE } from "../../../pod/launcher/closing.ts";
import type { LogEnd } from "../../../pod/log/pod-log.ts";
import type { Reading } from "../../../pod/log/reading.ts";
import { sentence } from "../../../pod/observe.ts";
import type { Context } from "../../../runs/context.ts";
import type { Delivery } from "../../../runs/delivery.ts";
import type { Change } from "../../../runs/status/change.ts";

type Completeness = NonNullable<Change["outputComplete"]>;

const SPLICED =
  "CRI-O can write standard error into the middle of an output command, which may lose it unseen. Run the command with 2>&1 " +
  "to prevent that, or use a shell, node or python task, whose launcher also proves the output complete.";

/** How the log ended, and whether its runtime may have put standard error inside a command. */
export type LogFacts = LogEnd & { spliced?: boolean };

/** `proof` is whether a launcher proves the commands that we have, or undefined if none does either way. */
export function completeness(end: LogFacts, warningCount: number, proof?: boolean): Completeness {
  if (warningCount > 0) {
    const message = `${warningCount === 1 ? "An output command was" : `${warningCount} output commands were`} dropped; see status.warnings.`;
    return {
      status: "False",
      reason: "CommandDropped",
      message: end.spliced && !proof ? `${message} ${SPLICED}` : message,
    };
  }
  if (proof)
    return { status: "True", reason: "Verified", message: "The launcher's digest matches the output commands." };
  if (proof === false && end.kind !== "whole") {
    const message =
      "Output commands were lost from the log, and the launcher could not deliver its copy to the operator.";
    return { status: "False", reason: "LogGap", message };
  }
  switch (end.kind) {
    case "whole":
      if (end.spliced) return { status: "Unknown", reason: "StreamsMixed", message: SPLICED };
      return { status: "True", reason: "WholeLog", message: "The whole log was read." };
    case "rotated":
      return {
        status: "Unknown",
        reason: "LogRotated",
        message: "The log has rotated, so output commands may be missing.",
      };
    case "seenLate":
      return {
        status: "Unknown",
        reason: "LogRotated",
        message: "The log's beginning was not seen in time to rule out a rotation, so output commands may be missing.",
      };
    case "unreadable":
      return {
        status: "Unknown",
        reason: "LogUnreadable",
        message: `The end of the log could not be read: ${sentence(end.cause)}`,
      };
  }
}

/** A digest covers only what reached the launcher. */
function withLaunchersWord(found: Completeness, { closed }: Reading): Completeness {
  const reason = closed?.record.incomplete;
  return reason && found.status !== "False" ? { reason, ...INCOMPLETE[reason] } : found;
}

/** Puts an attempt's final output in the status if it fits and `inStatus` allows, or else in the store. */
export async function placeOutput(
  context: Context,
  run: TaskRun,
  reading: Reading,
  end: LogFacts,
  inStatus: boolean,
): Promise<Change> {
  const { decoder, warnings, warningCount } = reading;
  const { limits } = context.settings;
  const { namespace } = run.metadata;
  const change = {
    outputBytes: decoder.bytes,
    outputComplete: withLaunchersWord(completeness(end, warningCount, reading.matchesClosing), reading),
    ...(warningCount > 0 && { warnings, warningCount }),
  };
  const shown = inStatus && decoder.bytes <= limits.statusOutputBytes && toShow(context, namespace, decoder.text());
  if (shown) return { ...change, shown };
  const placement = { namespace, owner: ownedBy(TASK_RUNS, run.metadata), holds: "output" } as const;
  return { ...change, shown: "none", outputRef: await context.store.put(placement, decoder.pieces()) };
}

/** The same for output that a launcher delivered, which is in the store already. */
export async function placeDelivered(
  context: Context,
  { metadata: { namespace } }: TaskRun,
  reading: Reading,
  delivery: Delivery,
  inStatus: boolean,
): Promise<Change> {
  const { outputRef } = delivery;
  // If the log was whole after all, its warnings are better, since they name its lines.
  const { warnings, warningCount } = reading.matchesClosing && !reading.isBehind ? reading : delivery;
  const change = {
    outputBytes: outputRef.bytes,
    outputComplete: withLaunchersWord(completeness({ kind: "rotated" }, warningCount, true), reading),
    ...(warningCount > 0 && { warnings, warningCount }),
  };
  const small = inStatus && outputRef.bytes <= context.settings.limits.statusOutputBytes;
  const shown = small && toShow(context, namespace, await readText(context.store.open(namespace, outputRef)));
  return shown ? { ...change, shown } : { ...change, shown: "none", outputRef };
}

function toShow({ settings: { limits }, etcd }: Context, namespace: string, text: string): Change["shown"] {
  const { needsText, storedBytes } = statusForm(text);
  // A small output is never refused. A larger one that finds no room has its turn at making room, in the store.
  const fits = storedBytes <= limits.liveOutputBytes || etcd.hasRoom(namespace, storedBytes);
  return storedBytes <= limits.statusOutputBytes && fits ? { text, needsText } : undefined;
}

/** The result when the store will not take the output. */
export function unplacedOutput(
  { status }: TaskRun,
  { decoder, warnings, warningCount }: Reading,
  cause: string,
): Change {
  const remedy = `The pod is kept, and \`kubectl logs ${status?.podName} | airstrip decode\` prints it.`;
  const message = `The output of ${describeSize(decoder.bytes)} could not be stored: ${sentence(cause)} ${remedy}`;
  return {
    shown: "none",
    outputBytes: decoder.bytes,
    warnings: [...warnings, message],
    warningCount: warningCount + 1,
    outputComplete: { status: "False", reason: NOT_STORED, message },
  };
}
