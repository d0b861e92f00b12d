import { quoted } from "../../operator/pod/launcher/quote.ts";
import { cache } from "./paths.ts";
import { Unsupported } from "./unsupported.ts";

const SHARED = ["/tmp", "/var/tmp", "/dev/shm"];

/**
 * The command as the first process of its own PID namespace, with empty temporary folders and only these variables.
 * Those folders may hide the checkout, so `volumes` names a folder of it for each place where one is needed.
 */
export function asInContainer(
  command: string[],
  variables: Record<string, string>,
  volumes: Record<string, string> = {},
): string[] {
  if (process.platform !== "linux" || process.getuid?.() !== 0)
    throw new Unsupported("A PID namespace needs root on Linux.");
  if (SHARED.some((folder) => cache.startsWith(`${folder}/`)))
    throw new Unsupported(`The cache, ${cache}, is in a temporary folder. Set XDG_CACHE_HOME to another.`);
  const script = [
    ...Object.entries(volumes).map(([place, folder]) => `mount --bind ${quoted(folder)} ${quoted(place)}`),
    ...SHARED.map((folder) => `mount -t tmpfs tmpfs ${folder}`),
    'exec env -i -- "$@"',
  ].join(" && ");
  const pairs = Object.entries(variables).map(([name, text]) => `${name}=${text}`);
  return ["unshare", "--pid", "--kill-child", "--mount-proc", "setsid", "sh", "-c", script, "sh", ...pairs, ...command];
}
