// The launcher's own folder, with the task's code in it.
import * as fs from "node:fs";
import { tmpdir, userInfo } from "node:os";
import { join, resolve } from "node:path";
import { takeSetting } from "./process.ts";

export function makeWorkFolder(): string {
  // /var/tmp comes before /tmp, which tasks empty. A read-only root file system may leave only /dev/shm.
  for (const base of [takeSetting("WORK") || "/var/tmp", tmpdir(), "/dev/shm"]) {
    try {
      return fs.realpathSync(fs.mkdtempSync(join(base, ".airstrip.")));
    } catch {
      // On to the next.
    }
  }
  throw new Error("no folder is writable; mount an emptyDir at /tmp");
}

export function removeFolder(folder: string): void {
  try {
    fs.rmSync(folder, { recursive: true });
  } catch {
    // What the task made may be beyond us, and that is no reason to fail it.
  }
}

function copyFolder(from: string, to: string): void {
  for (const name of fs.readdirSync(from)) {
    const [source, target] = [join(from, name), join(to, name)];
    const stats = fs.statSync(source);
    if (stats.isDirectory()) {
      fs.mkdirSync(target);
      copyFolder(source, target);
    } else fs.writeFileSync(target, fs.readFileSync(source), { mode: stats.mode | 0o200 });
  }
}

export function placeCode(work: string): string {
  const [folder, volume, source] = [join(work, "code"), takeSetting("CODE"), takeSetting("SOURCE")];
  fs.mkdirSync(folder);
  // A volume's files are links into ..data.
  if (volume) copyFolder(fs.existsSync(join(volume, "..data")) ? join(volume, "..data") : volume, folder);
  else if (source) fs.writeFileSync(join(folder, process.env.AIRSTRIP_ENTRYPOINT ?? ""), source);
  // The packages in the image's working directory stay within reach.
  if (fs.existsSync("node_modules")) fs.symlinkSync(resolve("node_modules"), join(work, "node_modules"), "junction");
  fs.writeFileSync(join(work, "call.cjs"), takeSetting("CALLER"));
  fs.writeFileSync(join(work, "preload.cjs"), takeSetting("PRELOAD"));
  return folder;
}

/** In a reused pod, temporary files go with the run's folder. */
export function turnVariables(work: string, turn: number): NodeJS.ProcessEnv {
  if (!turn) return {};
  fs.mkdirSync(join(work, "tmp"));
  return { AIRSTRIP_TURN: String(turn), TMPDIR: process.env.TMPDIR || join(work, "tmp") };
}

/** What a login would have set, where the image has not. */
export function loginVariables(work: string, turn: number): NodeJS.ProcessEnv {
  const { LANG = "C.UTF-8", HOME = "" } = process.env;
  const USER = process.env.USER || userName();
  const isHomeless = ["", "/", "/nonexistent"].includes(HOME) || (turn > 0 && HOME === "/tmp");
  if (isHomeless) fs.mkdirSync(join(work, "home"));
  return { LANG, USER, LOGNAME: process.env.LOGNAME || USER, HOME: isHomeless ? join(work, "home") : HOME };
}

function userName(): string {
  try {
    return userInfo().username;
  } catch {
    return "task";
  }
}
