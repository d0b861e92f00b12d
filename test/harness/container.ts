import { Unsupported } from "./unsupported.ts";

const SHARED = ["/tmp", "/var/tmp", "/dev/shm"];

/** The command as the first process of its own PID namespace, with empty temporary folders and only these variables. */
export function asInContainer(command: string[], variables: Record<string, string>): string[] {
  if (process.platform !== "linux" || process.getuid?.() !== 0)
    throw new Unsupported("A PID namespace needs root on Linux.");
  const mounts = SHARED.map((folder) => `mount -t tmpfs tmpfs ${folder}`).join(" && ");
  const pairs = Object.entries(variables).map(([name, text]) => `${name}=${text}`);
  const script = `${mounts} && exec env -i -- "$@"`;
  return ["unshare", "--pid", "--kill-child", "--mount-proc", "setsid", "sh", "-c", script, "sh", ...pairs, ...command];
}
