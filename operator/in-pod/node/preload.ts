// Every Node process and worker of a task loads this, by NODE_OPTIONS, and so writes at once and loses nothing. Node's
// own streams queue what a full pipe will not take, and drop the queue at exit.
import { fstatSync, readFileSync, writeFileSync } from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { basename, join } from "node:path";
import { Writable } from "node:stream";
import threads from "node:worker_threads";
import { COMMAND_START, framesOf, markOf } from "./frames.ts";
import { writeAll } from "./process.ts";

const NAMES = ["stdout", "stderr"] as const;
const CAPTURED = "airstrip.captured";
const mark = markOf(basename(__dirname));
let count = 0;

function identify(descriptor: number): string {
  try {
    const { dev, ino } = fstatSync(descriptor, { bigint: true });
    return `${dev}:${ino}`;
  } catch {
    return "closed";
  }
}

/** The task's own process comes first, and notes which pipes are the launcher's. */
function launchersPipes(): string[] {
  const path = join(__dirname, "pipes");
  try {
    return readFileSync(path, "utf8").split(" ");
  } catch {
    const pipes = [identify(1), identify(2)];
    writeFileSync(path, pipes.join(" "));
    return pipes;
  }
}

/** A write that ends its lines may begin with a command, whatever unfinished text came before it. */
function send(descriptor: number, data: Buffer, isMidLine: boolean): void {
  if (!data.includes("airplane_")) return writeAll(descriptor, data);
  for (let start = 0, end; start < data.length; start = end) {
    end = data.indexOf("\n", start) + 1 || data.length;
    const line = data.subarray(start, end);
    const isCommand =
      line.at(-1) === 0x0a && COMMAND_START.test(line.toString("latin1", 0, 16)) && !(isMidLine && !start);
    const writer = `${process.pid}-${threads.threadId}-${count++}`;
    for (const part of isCommand ? framesOf(mark, writer, line.subarray(0, -1)) : [line]) writeAll(descriptor, part);
  }
}

function direct(fd: number): Writable {
  // A stream that is piped here comes in blocks of any size, which may be cut in the middle of a line.
  let [isPiped, isMidLine] = [false, false];
  const stream = new Writable({
    autoDestroy: false,
    write(data: Buffer, _, done) {
      send(fd, data, isPiped && isMidLine);
      if (data.length > 0) isMidLine = data.at(-1) !== 0x0a;
      done();
    },
  });
  stream.on("pipe", () => (isPiped = true)).on("unpipe", () => (isPiped = false));
  // Like Node's own, it can be written to after `end` and `destroy`.
  const revive = (): void => (stream as unknown as { _undestroy(): void })._undestroy();
  stream.on("finish", () => setImmediate(revive)).on("close", revive);
  return Object.assign(stream, { fd, _isStdio: true });
}

/** In a worker, Node calls private methods on whatever `process.stdout` is when the parent asks for more data. */
function answerFor(usual: Writable, stream: Writable): void {
  for (const key of Object.getOwnPropertySymbols(Object.getPrototypeOf(usual))) {
    const method: unknown = Reflect.get(usual, key);
    if (typeof method === "function") Reflect.set(stream, key, method.bind(usual));
  }
}

/** A worker whose parent asked for its stream must keep the usual one. */
function noteCapturedStreams(inherited: boolean[]): void {
  const { Worker } = threads;
  threads.Worker = class extends Worker {
    constructor(...[file, options]: ConstructorParameters<typeof Worker>) {
      const captured = NAMES.map((name, index) => inherited[index] || Boolean(options?.[name]));
      threads.setEnvironmentData(CAPTURED, captured);
      super(file, options);
    }
  };
  syncBuiltinESMExports();
}

/** The SDK cuts chunks by UTF-16 unit, and half an emoji would be printed as U+FFFD. The half waits for the next chunk. */
function keepCharactersWhole(): void {
  const log = console.log;
  let half = "";
  console.log = (...items: unknown[]) => {
    const chunk = items.length === 1 && typeof items[0] === "string" && /^(airplane_chunk:\S+ )(.*)$/s.exec(items[0]);
    if (!chunk) return log(...items);
    const payload = half + chunk[2];
    half = /[\ud800-\udbff]/.test(payload.slice(-1)) ? payload.slice(-1) : "";
    log(chunk[1] + payload.slice(0, payload.length - half.length));
  };
}

const pipes = launchersPipes();
const captured = (threads.getEnvironmentData(CAPTURED) ?? []) as boolean[];
for (const [index, name] of NAMES.entries()) {
  if (captured[index] || !pipes.includes(identify(index + 1))) continue;
  const stream = direct(index + 1);
  if (!threads.isMainThread) answerFor(process[name], stream);
  Object.defineProperty(process, name, { configurable: true, enumerable: true, get: () => stream });
}
noteCapturedStreams(captured);
keepCharactersWhole();
