// Stays with a run from its creation to its output.
import { setTimeout as sleep } from "node:timers/promises";
import { formatDuration } from "../../api/duration.ts";
import { messageOf } from "../../api/errors.ts";
import type { RunView } from "../../api/http/schemas.ts";
import { isFinal } from "../../api/taskrun-status.ts";
import { INTERRUPTED } from "../exit.ts";
import { print } from "../print.ts";
import type { RunOptions } from "../options.ts";
import { Attendant } from "../people/attendant.ts";
import { note } from "../terminal.ts";
import { withdrawQuestion } from "./prompt.ts";
import type { Remote } from "./remote.ts";
import { formatEntry } from "./show-log.ts";
import { defaultFormat, showOutput } from "./show-output.ts";

/** How long a finished run's output waits for a log that has fallen silent. */
const LOG_GRACE_MS = 10_000;

export async function followRun(remote: Remote, create: () => Promise<string>, options: RunOptions): Promise<void> {
  const created = create();
  const interrupts = cancelOnInterrupt(remote, created);
  const name = await created;
  if (!options.quiet) note(`Run ${name}`);
  const log = options.quiet ? undefined : followLog(remote, name, options.protocol === true);
  const [attendant, say] = [new Attendant(remote, options), options.quiet ? undefined : progress()];
  let run: RunView;
  try {
    run = await remote.watch(name, (state) => {
      say?.(state);
      attendant.follow(state);
    });
    await Promise.all([log?.drained(), attendant.finished()]);
  } finally {
    log?.stop();
    withdrawQuestion();
    interrupts.end();
  }

  if (!log?.complete()) for (const warning of run.warnings) note(`airstrip: warning: ${warning}`, "yellow");
  process.exitCode = (await conclude(remote, run, options)) ? 0 : interrupts.seen() ? INTERRUPTED : 1;
}

/** Prints the output and how the run ended. True when it succeeded and its output is there. */
async function conclude(remote: Remote, run: RunView, options: RunOptions): Promise<boolean> {
  const succeeded = run.phase === "Succeeded";
  const pieces = await remote.output(run.name);
  // A run that never started has no output, and `null` would suggest that it had.
  if (pieces && (succeeded || run.startedAt))
    await showOutput(pieces, options.output ?? defaultFormat(), options.table);
  if (!pieces || run.startedAt) warnIfIncomplete(run);
  if (!succeeded) note(`${run.phase}${run.phase === "Failed" ? ` (${run.reason})` : ""}: ${run.message}`, "red");
  else if (!options.quiet)
    note(run.cachedFrom ? `Succeeded, from the cache of ${run.cachedFrom}.` : `Succeeded in ${elapsed(run)}.`, "green");
  return succeeded && pieces !== undefined;
}

export function warnIfIncomplete({ outputComplete }: RunView): void {
  if (outputComplete?.status !== "True")
    note(`airstrip: the output may be incomplete: ${outputComplete?.message}`, "yellow");
}

export function cancelOnInterrupt(
  remote: Pick<Remote, "cancel">,
  created: Promise<string>,
): { seen: () => boolean; end: () => void } {
  let seen = false;
  const interrupt = (): void => {
    if (seen) process.exit(INTERRUPTED);
    seen = true;
    note("Cancelling the run. Press Ctrl-C again to stop waiting for it.", "yellow");
    created
      .then((name) => remote.cancel(name))
      .catch((error: unknown) => note(`It could not be cancelled: ${messageOf(error)}`, "red"));
  };
  process.on("SIGINT", interrupt);
  return { seen: () => seen, end: () => process.off("SIGINT", interrupt) };
}

/** Says why a run is waiting, each time that changes. */
function progress(): (run: RunView) => void {
  let last: string | undefined;
  return ({ phase, reason, message }) => {
    if (reason === last) return;
    last = reason;
    if (message && phase !== "Running" && !isFinal(phase)) note(message);
  };
}

/** The run goes on without its log, so a failure here is only a remark. */
export function followLog(
  remote: Remote,
  name: string,
  protocol: boolean,
): { drained: () => Promise<void>; stop: () => void; complete: () => boolean } {
  const stop = new AbortController();
  let state: "following" | "complete" | "failed" = "following";
  let lines = 0;
  const follow = async (): Promise<void> => {
    for await (const entry of remote.log(name, { follow: true, protocol }, stop.signal)) {
      lines++;
      await print(process.stderr, formatEntry(process.stderr, entry));
    }
    state = "complete";
  };
  const ended = follow().catch((error: unknown) => {
    state = "failed";
    if (!stop.signal.aborted) note(`The log cannot be shown: ${messageOf(error)}`, "yellow");
  });
  const drained = async (): Promise<void> => {
    for (let before = -1; state === "following" && lines > before;) {
      before = lines;
      await Promise.race([ended, sleep(LOG_GRACE_MS, undefined, { ref: false })]);
    }
    if (state === "following") note(`The rest of the log has not come; try airstrip logs ${name}`, "yellow");
  };
  return { drained, stop: () => stop.abort(), complete: () => state === "complete" };
}

function elapsed({ createdAt, finishedAt = createdAt }: RunView): string {
  return formatDuration(Math.max(0, Date.parse(finishedAt) - Date.parse(createdAt)));
}
