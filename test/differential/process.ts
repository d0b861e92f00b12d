import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, constants, mkdirSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { Socket } from "node:net";
import { constants as os } from "node:os";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

export function writeFiles(folder, files) {
  mkdirSync(folder, { recursive: true });
  for (const [path, { data, executable }] of files) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), data, { mode: executable ? 0o755 : 0o644 });
  }
}

const READY = /^ready\n/m;

function toFile(path, { onReady }) {
  const look = () => {
    if (!READY.test(readFileSync(path, "latin1"))) return;
    clearInterval(timer);
    onReady();
  };
  const timer = onReady && setInterval(look, 20);
  return { fd: openSync(path, "a"), read: () => (clearInterval(timer), readFileSync(path)) };
}

/** A real pipe, as a container has. Node's own are sockets, on which /dev/stderr cannot be opened. */
function toPipe(path, { slow, onReady }) {
  const reader = new Socket({ fd: openSync(path, constants.O_RDONLY | constants.O_NONBLOCK), writable: false });
  const fd = openSync(path, "w");
  const all = (async () => {
    const reads = [];
    for await (const data of reader) {
      reads.push(data);
      if (onReady && READY.test(Buffer.concat(reads).toString())) onReady = void onReady();
      if (slow) await sleep(reads.length === 1 ? 400 : 15);
    }
    return Buffer.concat(reads);
  })();
  return { fd, read: () => all };
}

/**
 * Runs a command to its end and to the end of its streams, which it keeps in `folder`. `signal` goes to the process, as
 * from the kubelet, or with `toGroup` to its children as well.
 */
export async function runToEnd([command, ...args], { folder, cwd, env, streams, slow, signal, toGroup, aborted }) {
  const onReady = signal && (() => process.kill(toGroup ? -child.pid : child.pid, signal));
  const open = streams === "files" ? toFile : toPipe;
  const paths = [join(folder, "stdout"), join(folder, "stderr")];
  if (open === toPipe) execFileSync("mkfifo", paths);
  const ends = [open(paths[0], { slow, onReady }), open(paths[1], {})];
  const child = spawn(command, args, { cwd, env, detached: true, stdio: ["ignore", ...ends.map(({ fd }) => fd)] });
  for (const { fd } of ends) closeSync(fd);
  const stop = () => child.kill("SIGTERM");
  aborted.addEventListener("abort", stop);
  const [code, killedBy] = await once(child, "exit");
  aborted.removeEventListener("abort", stop);
  const [stdout, stderr] = await Promise.all(ends.map(({ read }) => read()));
  return { code: code ?? 128 + os.signals[killedBy], stdout, stderr };
}
