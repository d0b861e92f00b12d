import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterAll, beforeAll } from "vitest";
import { taskFiles } from "../../../operator/task/kind-of.ts";
import { CommandDigest, readClosing } from "../../../operator/pod/launcher/closing.ts";
import { withLauncher } from "../../../operator/pod/launcher/wrap.ts";
import { ensurePackages } from "../../harness/packages.ts";
import { findProgram } from "../../harness/process.ts";
import { prepare } from "../task/fixture.ts";
import { decodeReads } from "../output/decode.ts";

export const NONCE = "0123456789abcdef";
export const scratch = mkdtempSync(join(tmpdir(), "airstrip-launch-"));
afterAll(() => rmSync(scratch, { recursive: true }));

const BASICS =
  "sh cat chmod cp date dd env head id mkdir mkfifo mktemp rm sed setsid sha256sum sleep tee timeout tr wc yes";
/** Values for PATH that have the tools of three kinds of image. */
export const folders = { busybox: join(scratch, "busybox"), slim: join(scratch, "slim"), bare: join(scratch, "bare") };

export function useToolFolders() {
  beforeAll(async () => {
    await ensurePackages("busybox-static", "mawk");
    const link = (folder, names, target) => {
      mkdirSync(folder);
      for (const name of names.split(" ")) symlinkSync(findProgram(target ?? name), join(folder, name));
    };
    link(folders.busybox, `${BASICS} awk nc`, "busybox");
    link(folders.slim, `${BASICS} awk mawk perl bash`);
    link(folders.bare, "sh");
  }, 300_000);
}

/** Starts a task's launcher as a local process, with the command and variables that its pod would have. */
export async function start(spec, { run, more, env, cwd, idle, ...options } = {}) {
  const planned = await prepare(spec, run, more);
  if (planned.ok === false) throw new Error(planned.message);
  const codePath = mkdtempSync(join(scratch, "code-"));
  for (const [path, { data, executable }] of taskFiles(spec)) {
    mkdirSync(dirname(join(codePath, path)), { recursive: true });
    writeFileSync(join(codePath, path), data, { mode: executable ? 0o555 : 0o444 });
  }
  const plan = await withLauncher(idle ?? planned, { nonce: NONCE, codePath, workPath: scratch, ...options });
  const [command, ...args] = plan.command.map(({ text }) => text);
  const variables = Object.fromEntries([...plan.env].map(([name, { text }]) => [name, text]));
  const child = spawn(command, args, { cwd, env: { PATH: process.env.PATH, TMPDIR: scratch, ...env, ...variables } });
  const reads = [];
  let stderr = "";
  child.stdout.on("data", (data) => reads.push(data));
  child.stderr.on("data", (data) => (stderr += data));
  const ended = once(child, "close").then(([code]) => {
    const log = Buffer.concat(reads);
    const lines = log
      .toString("latin1")
      .split("\n")
      .slice(0, -1)
      .map((line) => Buffer.from(line, "latin1"));
    const digest = new CommandDigest();
    for (const line of lines) digest.line(line);
    const { text, warnings } = decodeReads([log]);
    const closing = lines.length > 0 ? readClosing(lines.at(-1), NONCE) : undefined;
    return { code, stderr, lines: lines.map(String), output: text, warnings, closing, sha256: digest.hex() };
  });
  /** All that has been printed, or only its last reads. */
  const printed = (last = Infinity) => Buffer.concat(reads.slice(-last)).toString();
  return { child, ended, printed };
}

export async function launch(spec, options) {
  return (await start(spec, options)).ended;
}
