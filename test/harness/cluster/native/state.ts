import { readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { cache } from "../../paths.ts";
import { run } from "../../process.ts";

/** Everything that the running cluster writes: etcd's data, keys, logs and containers. */
export const state = join(cache, "cluster");
export const pidFile = join(state, "pid");
export const nodeProgram = join(state, "node.mjs");

/** What `unshare` takes before a node's program. Process 1 is bash, which reaps orphans. When it dies, all the others do. */
export const NAMESPACES = [
  ...["--mount", "--net", "--pid", "--fork", "--kill-child", "--mount-proc"],
  ...["bash", "-c", '"$@" & wait $!', "init"],
];

export function searchPath(programs: string): string {
  return [programs, "/usr/sbin", "/usr/bin", "/sbin", "/bin"].join(delimiter);
}

/** The process that holds the cluster's namespaces, if it is alive. */
export function runningPid(): number | undefined {
  try {
    const pid = Number(readFileSync(pidFile, "utf8"));
    // The id may have gone to another process since.
    return readFileSync(`/proc/${pid}/cmdline`, "utf8").includes(nodeProgram) ? pid : undefined;
  } catch {
    return undefined;
  }
}

export function nodePid(): number {
  const pid = runningPid();
  if (pid === undefined) throw new Error("The cluster is not running. Start it with: npm run cluster:up");
  return pid;
}

export function onNode(command: string[], pid = nodePid()): Promise<string> {
  const namespaces = `/proc/${pid}/ns`;
  const enter = [`--mount=${namespaces}/mnt`, `--net=${namespaces}/net`, `--pid=${namespaces}/pid_for_children`];
  return run("nsenter", [...enter, ...command], { env: { PATH: `${join(state, "bin")}:${process.env.PATH}` } });
}
