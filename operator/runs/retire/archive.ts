import { messageOf } from "../../api/errors.ts";
import type { StoredRef } from "../../api/stored.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { type Attempt, isClosed, isVerified } from "../../api/taskrun-status.ts";
import { ownedBy, TASK_RUNS } from "../../kube/resources.ts";
import { PodLog } from "../../pod/log/pod-log.ts";
import { readMasks } from "../../pod/masks.ts";
import { BoundedLog } from "../../store/bounded-log.ts";
import { hasNoWarnings, RunLogWriter } from "../../store/run-log.ts";
import { StoreRefusal } from "../../store/store.ts";
import { answeredSecrets } from "../answered-secrets.ts";
import type { Context } from "../context.ts";
import { seatOf } from "../handover.ts";

const ROTATED_AWAY = "The whole log had rotated away. To keep more, raise the kubelet's containerLogMaxSize.";

/** Stores a finished run's log, so that its pods can go. Undefined when there is no log, or no room for it. */
export async function archiveLog(context: Context, run: TaskRun): Promise<StoredRef | undefined> {
  const { metadata, status } = run;
  const log = new BoundedLog(context.settings.limits.logBytes);
  const attempts = status?.attempts ?? [];
  for (const [index, attempt] of attempts.entries()) {
    if (attempts.length > 1) log.add({ time: attempt.createdAt, kind: "notice", text: `Attempt ${index + 1}` });
    // Finding the warnings takes a copy of the output.
    const memory = hasNoWarnings(run, attempt)
      ? 0
      : Math.max(status?.outputBytes ?? 0, context.settings.limits.commandBytes);
    await context.totals.finishing.during(
      metadata.namespace,
      memory,
      () => addAttempt(context, run, attempt, log),
      context.signal,
    );
  }
  if (log.empty && !hasPrinted(run)) return undefined;
  if (log.empty) log.add({ time: status?.finishedAt ?? "", kind: "notice", text: ROTATED_AWAY });
  try {
    return await context.store.put(
      { namespace: metadata.namespace, owner: ownedBy(TASK_RUNS, metadata), holds: "log" },
      [log.text()],
    );
  } catch (error) {
    if (!(error instanceof StoreRefusal)) throw error;
    context.events.record(TASK_RUNS, run, {
      type: "Warning",
      reason: "LogNotStored",
      message: `The log was not stored: ${messageOf(error)}`,
    });
    return undefined;
  }
}

/** A rotation just after the last line leaves a log that looks like a silent task's, so only the status can tell. */
function hasPrinted(run: TaskRun): boolean {
  const { outputBytes = "null".length, warningCount } = run.status ?? {};
  return isVerified(run.status) || outputBytes !== "null".length || Boolean(warningCount);
}

async function addAttempt(context: Context, run: TaskRun, attempt: Attempt, log: BoundedLog): Promise<void> {
  const { client, settings, store, signal, totals, clock } = context;
  const { podName, startedAt, finishedAt } = attempt;
  if (startedAt === undefined || finishedAt === undefined) return;
  const pod = { namespace: run.metadata.namespace, name: podName };
  const notice = (text: string): void => log.add({ time: finishedAt, kind: "notice", text });
  const secrets = await readMasks(client, run, attempt);
  if (!secrets)
    return notice("The log is not kept, since its pod or the list of secrets to mask in it has been deleted.");

  const options = { secrets, limits: settings.limits, maxOutputBytes: store.maxOutputBytes };
  const writer = new RunLogWriter({ ...options, hasNoWarnings: hasNoWarnings(run, attempt) }, (entry) =>
    log.add(entry),
  );
  writer.hide(answeredSecrets(context.watches, run));
  const kept = context.shortLogs.take(seatOf(pod, attempt.turn));
  if (kept) {
    for (const line of kept) writer.line(line);
    return writer.end();
  }
  const reader = new PodLog(client, {
    clock,
    pod,
    turn: attempt.turn,
    startedAt: Date.parse(startedAt),
    maxLineBytes: settings.limits.commandBytes,
    longLines: totals.longLines,
    onLine: (line) => writer.line(line),
  });
  const end = await reader.finish(Date.parse(finishedAt), signal, isClosed(run.status, attempt));
  writer.end();
  if (end.kind === "unreadable") notice(`The rest of the log could not be read: ${end.cause}`);
}
