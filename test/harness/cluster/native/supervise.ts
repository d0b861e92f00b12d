import { type ChildProcess, spawn } from "node:child_process";
import { closeSync, openSync, writeFileSync } from "node:fs";
import { createInterface } from "node:readline";

/** Keeps a program running, with its log and its process id in the current folder. */
export function supervise(name: string, [program = "", ...args]: string[], onLine?: (line: string) => void): void {
  const log = openSync(`${name}.log`, "a");
  // Collecting garbage less often saves Go's programs a good part of their time.
  const env = { ...process.env, GOGC: "400" };
  const child: ChildProcess = spawn(program, args, { env, stdio: ["ignore", onLine ? "pipe" : log, log] });
  closeSync(log);
  writeFileSync(`${name}.pid`, String(child.pid));
  if (onLine && child.stdout) createInterface(child.stdout).on("line", onLine);
  child.on("exit", () => setTimeout(supervise, 500, name, [program, ...args], onLine));
}
