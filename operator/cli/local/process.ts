import { spawn } from "node:child_process";
import { once } from "node:events";
import { constants } from "node:os";
import { DEFAULT_SETTINGS } from "../../api/settings.ts";
import type { ContainerPlan } from "../../task/plan.ts";
import { INCOMPLETE, readClosing } from "../../pod/launcher/closing.ts";
import { LINE_OVERHEAD_BYTES, OutputDecoder } from "../../output/decoder.ts";
import { LineSplitter } from "../../output/lines.ts";
import { type LogEntry, RunLogWriter } from "../../store/run-log.ts";

export interface LocalResult {
  code: number;
  /** Why we stopped it, if we did. */
  stopped?: "timeout" | "interrupt";
  output: Iterable<string | Buffer>;
}

interface Surroundings {
  cwd: string;
  env: NodeJS.ProcessEnv;
  timeoutSeconds: number;
  onEntry: (entry: LogEntry) => void;
}

/** A launcher indents a task's own closing record, so any nonce will do. */
export const LOCAL_NONCE = "local";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Runs a plan's command here, and reads its log with the operator's own decoder. */
export async function runProcess(
  plan: ContainerPlan,
  { cwd, env, timeoutSeconds, onEntry }: Surroundings,
): Promise<LocalResult> {
  const { limits } = DEFAULT_SETTINGS;
  const [program, ...args] = [...(plan.command ?? []), ...(plan.args ?? [])].map(({ text }) => text);
  if (program === undefined) throw new Error("the task has no command, and its image's own cannot run here");
  const variables = Object.fromEntries(Array.from(plan.env, ([name, { text }]) => [name, text]));
  // In a group of its own, as in a container: Ctrl-C comes to us alone, and nothing of the task outlives it.
  const child = spawn(program, args, {
    cwd,
    env: { ...env, ...variables },
    stdio: ["ignore", "pipe", "pipe"],
    detached: true,
  });

  const decoder = new OutputDecoder({ maxCommandBytes: limits.commandBytes, onWarning: () => undefined });
  const log = new RunLogWriter({ secrets: plan.secrets, limits, maxOutputBytes: Infinity }, onEntry);
  for (const stream of [child.stdout, child.stderr]) {
    const lines = new LineSplitter(limits.commandBytes + LINE_OVERHEAD_BYTES, (text, length) => {
      const timestamp = new Date().toISOString();
      const closing = readClosing(text, LOCAL_NONCE);
      if (closing?.incomplete)
        onEntry({ time: timestamp, kind: "warning", text: INCOMPLETE[closing.incomplete].message });
      if (closing) return;
      decoder.line(text, length);
      log.line({ timestamp, text, length });
      log.showUnfinished();
    });
    stream.on("data", (data: Buffer) => lines.write(data)).on("end", () => lines.end());
  }

  let stopped: LocalResult["stopped"];
  const killGroup = (): void => {
    try {
      if (child.pid) process.kill(-child.pid, "SIGKILL");
    } catch {
      // The group has no process left.
    }
  };
  const stop = (why: LocalResult["stopped"]): void => {
    if (stopped) return killGroup();
    stopped = why;
    child.kill("SIGTERM");
    setTimeout(killGroup, limits.killGraceSeconds * 1000).unref();
  };
  const interrupt = (): void => stop("interrupt");
  const timer = setTimeout(() => stop("timeout"), timeoutSeconds * 1000);
  for (const signal of SIGNALS) process.on(signal, interrupt);
  child.once("exit", killGroup);
  try {
    await once(child, "close");
  } catch (cause) {
    throw new Error(`${program} cannot be started here; is it installed?`, { cause });
  } finally {
    clearTimeout(timer);
    for (const signal of SIGNALS) process.off(signal, interrupt);
  }
  decoder.end();
  log.end();
  const code = child.exitCode ?? 128 + constants.signals[child.signalCode ?? "SIGKILL"];
  return { code, stopped, output: decoder.pieces() };
}
