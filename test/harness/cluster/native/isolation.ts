import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { basename } from "node:path";

// The kubelet insists on these values, which are machine-wide. It is shown copies that have them already.
const kernelSettings = {
  "vm/overcommit_memory": 1,
  "vm/panic_on_oom": 0,
  "kernel/panic": 10,
  "kernel/panic_on_oops": 1,
  "kernel/keys/root_maxkeys": 1_000_000,
  "kernel/keys/root_maxbytes": 25_000_000,
};

const mount = (...args: string[]): void => void execFileSync("mount", args);
export const ip = (words: string): void => void execFileSync("ip", words.split(" "));

/** Furnishes fresh namespaces, so that the node leaves the machine's own files alone. */
export function isolate(): void {
  mount("-t", "tmpfs", "tmpfs", "/run");
  for (const folder of ["lib", "log"]) {
    mkdirSync(folder);
    mount("--bind", folder, `/var/${folder}`);
  }
  mount("--bind", "resolv.conf", "/etc/resolv.conf");
  for (const [setting, value] of Object.entries(kernelSettings)) {
    const copy = `/run/${basename(setting)}`;
    writeFileSync(copy, `${value}\n`);
    mount("--bind", copy, `/proc/sys/${setting}`);
  }
  mount("--make-rshared", "/");
  writeFileSync("/proc/sys/net/ipv4/ip_forward", "1");
}
