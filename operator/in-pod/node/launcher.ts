// The launcher of node tasks. It is bundled into one expression, and pod/launcher/wrap.ts lists its settings.
import { type ChildProcess, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { Socket } from "node:net";
import { constants } from "node:os";
import { basename, join } from "node:path";
import type { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import type { ClosingRecord } from "../../pod/launcher/closing.ts";
import { loginVariables, makeWorkFolder, placeCode, removeFolder, turnVariables } from "./folder.ts";
import { markOf } from "./frames.ts";
import { Stream } from "./lines.ts";
import { Log } from "./log.ts";
import { Operator } from "./operator.ts";
import { takeSetting } from "./process.ts";
import { Turns } from "./turns.ts";

const STOP_SIGNALS = ["SIGTERM", "SIGINT", "SIGQUIT"] as const;
const SIGNALS = [...STOP_SIGNALS, "SIGHUP", "SIGUSR1", "SIGUSR2"] as const;
/** How long a process that the task left behind may hold its streams open. */
const LINGER_MS = 1000;
/** How often unfinished lines are shown. */
const SHOW_MS = 1000;
const RESULT = "airplane_output_set ";

/** Node's own pipes are sockets, on which a write to /dev/stderr fails, so it takes real ones where it can. */
function start(work: string, cwd: string, report: number, turn: number): { task: ChildProcess; pipes: Readable[] } {
  const paths = [join(work, "1"), join(work, "2")];
  const fifos = spawnSync("mkfifo", paths).status === 0 ? paths : [];
  const readers = fifos.map((path) => fs.openSync(path, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK));
  const writers = fifos.map((path) => fs.openSync(path, "w"));
  // Twice, since a child that gets other variables still inherits the arguments, and the other way round.
  const preload = join(work, "preload.cjs");
  const NODE_OPTIONS = `--require ${JSON.stringify(preload)} ${takeSetting("NODE_OPTIONS") || (process.env.NODE_OPTIONS ?? "")}`;
  const task = spawn(process.execPath, ["--require", preload, join(work, "call.cjs")], {
    cwd,
    env: {
      ...process.env,
      ...loginVariables(work, turn),
      ...turnVariables(work, turn),
      PWD: cwd,
      NODE_OPTIONS: NODE_OPTIONS.trim(),
    },
    detached: process.platform !== "win32",
    stdio: ["ignore", writers[0] ?? "pipe", writers[1] ?? "pipe", report],
  });
  for (const fd of writers) fs.closeSync(fd);
  const pipes = [task.stdout, task.stderr, ...readers.map(readerOf)];
  return { task, pipes: pipes.filter((pipe) => pipe !== null) };
}

/** Reads into one buffer each time, since Node frees dead ones only after tens of MiB. */
function readerOf(fd: number): Socket {
  const buffer = Buffer.allocUnsafe(64 * 1024);
  const callback = (size: number): boolean => socket.emit("data", buffer.subarray(0, size));
  const options = { fd, writable: false, onread: { buffer, callback } };
  const socket: Socket = new Socket(options);
  return socket;
}

function signalGroup(task: ChildProcess, signal: NodeJS.Signals): void {
  try {
    process.kill(-Number(task.pid), signal);
  } catch {
    task.kill(signal);
  }
}

/** Reads until the task has exited and its pipes have ended, or have had a little longer. */
async function follow(
  task: ChildProcess,
  pipes: Map<Readable, Stream>,
  log: Log,
): Promise<ClosingRecord["incomplete"]> {
  const streams = [...pipes.values()];
  for (const [pipe, stream] of pipes) pipe.on("data", (data: Buffer) => log.print(stream.take(data)));
  const drained = Promise.all([...pipes.keys()].map((pipe) => once(pipe, "end"))).then(() => true);
  const showing = setInterval(() => log.show(streams.map((stream) => stream.unfinished())), SHOW_MS);
  await once(task, "exit");

  const hasDrained = (ms: number): Promise<boolean> => Promise.race([drained, sleep(ms, false)]);
  // The second wait lets the pipes be read once more, in case the first was spent on a blocked write.
  const isCutOff = !(await hasDrained(LINGER_MS)) && !(await hasDrained(10));
  clearInterval(showing);
  for (const pipe of pipes.keys()) pipe.destroy();

  const ends = streams.map((stream) => stream.end());
  for (const { rest } of ends) log.print(rest);
  log.show([]);
  if (isCutOff) log.say("airstrip: the task has ended, and the processes that it left running are not waited for");
  if (isCutOff) return "LeftRunning";
  return ends.every(({ isWhole }) => isWhole) ? undefined : "WriteFailed";
}

/** Prints the result that call.ts left, and returns what it has for the closing record. */
function takeReport(report: number, log: Log): Partial<ClosingRecord> {
  const data = Buffer.alloc(fs.fstatSync(report).size);
  fs.readSync(report, data, 0, data.length, 0);
  if (data.length > 0 && data.at(-1) !== 0x0a) return { incomplete: "WriteFailed" };
  const at = data[0] === 0x7b /* { */ ? 0 : data.indexOf("\n") + 1;
  log.print(data.subarray(0, at));
  // A result replaces the whole output, so then no lost command matters.
  const hasResult = data.toString("latin1", 0, RESULT.length) === RESULT;
  return hasResult
    ? { incomplete: undefined }
    : (JSON.parse(data.toString("utf8", at) || "{}") as Partial<ClosingRecord>);
}

/** Passes signals on to the task's process group. */
class Signals {
  stopped: true | undefined;
  private task: ChildProcess | undefined;

  leadTo(task: ChildProcess): void {
    if (!this.task) {
      for (const signal of SIGNALS) process.on(signal, () => this.task && signalGroup(this.task, signal));
      for (const signal of STOP_SIGNALS) process.on(signal, () => (this.stopped = true));
    }
    this.task = task;
    // It came between two turns.
    if (this.stopped) signalGroup(task, "SIGTERM");
  }
}

/** Serves one run. Returns the pod's exit code, or undefined if the pod goes on to another turn. */
async function launch(work: string, turns: Turns, signals: Signals): Promise<number | undefined> {
  const [nonce, lineBytes] = [takeSetting("NONCE"), Number(takeSetting("LINE_BYTES"))];
  const operator = new Operator();
  const log = new Log(join(work, "commands"), turns.number, turns.logBytes);
  const report = fs.openSync(join(work, "report"), "w+");
  const { task, pipes } = start(work, placeCode(work), report, turns.number);
  signals.leadTo(task);

  const streams = new Map(pipes.map((pipe) => [pipe, new Stream(markOf(basename(work)), lineBytes)]));
  const incomplete = await follow(task, streams, log);
  const exitCode = task.exitCode ?? 128 + constants.signals[task.signalCode ?? "SIGKILL"];
  const facts = { incomplete, ...takeReport(report, log) };
  fs.closeSync(report);
  if (!nonce) return exitCode;
  await operator.deliver(log, () => signals.stopped);
  const { stopped } = signals;
  const again = (exitCode === 0 && !stopped && !facts.incomplete && turns.advance(work, log.bytes)) || undefined;
  log.close({ version: 1, nonce, exitCode, sha256: log.digest(), stopped, again, ...facts });
  return again ? undefined : exitCode;
}

async function main(): Promise<number> {
  takeSetting("LAUNCHER");
  const [turns, signals] = [new Turns(), new Signals()];
  const settings = { ...process.env };
  let work: string | undefined;
  process.on("exit", () => work && removeFolder(work));
  for (;;) {
    Object.assign(process.env, settings);
    work = makeWorkFolder();
    const exitCode = await launch(work, turns, signals);
    if (exitCode !== undefined) return exitCode;
  }
}

main().then(
  (exitCode) => process.exit(exitCode),
  (error: unknown) => {
    console.error(`airstrip: could not run the task: ${String(error)}`);
    process.exit(1);
  },
);
