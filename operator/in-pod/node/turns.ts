// A reused pod serves its runs in turns. After each, it must be as the first one found it.
import * as fs from "node:fs";
import { removeFolder } from "./folder.ts";
import { takeSetting } from "./process.ts";

export class Turns {
  private readonly most = Number(takeSetting("RUNS"));
  private readonly logLimit = Number(takeSetting("REUSE_BYTES"));
  private readonly files = this.most ? sharedFiles() : "";
  private readonly processes = this.most ? processes() : [];
  /** 0 in a pod that serves one run. */
  number = Math.min(this.most, 1);
  logBytes = 0;

  /** Clears up after a run that has succeeded, and says whether another may follow. */
  advance(work: string, logBytes: number): boolean {
    if (this.number >= this.most || logBytes >= this.logLimit || !this.isAlone()) return false;
    removeFolder(work);
    if (fs.existsSync(work) || sharedFiles() !== this.files) return false;
    [this.number, this.logBytes] = [this.number + 1, logBytes];
    return true;
  }

  private isAlone(): boolean {
    return this.processes.length > 0 && processes().every((pid) => this.processes.includes(pid));
  }
}

function processes(): string[] {
  return namesIn("/proc").filter((name) => /^\d+$/.test(name));
}

/** What is in the folders where programs leave things. */
function sharedFiles(): string {
  const { HOME = "", TMPDIR = "" } = process.env;
  return [...new Set(["/tmp", "/var/tmp", "/dev/shm", TMPDIR, HOME === "/" ? "" : HOME])].flatMap(list).join("\0");
}

function list(folder: string): string[] {
  return namesIn(folder).flatMap((name) => {
    const path = `${folder}/${name}`;
    try {
      const stats = fs.lstatSync(path);
      return stats.isDirectory() ? [path, ...list(path)] : `${path} ${stats.ctimeMs} ${stats.size}`;
    } catch {
      return path;
    }
  });
}

function namesIn(folder: string): string[] {
  try {
    return fs.readdirSync(folder);
  } catch {
    return [];
  }
}
