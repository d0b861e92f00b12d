// A task carries its entrypoint and the files that it names. Taking the whole folder would put whatever else lies
// there, keys and dumps included, into the cluster and into Git.
import { isUtf8 } from "node:buffer";
import { readdirSync, readFileSync, realpathSync, type Stats, statSync } from "node:fs";
import { basename, dirname, join, relative, resolve, sep } from "node:path";
import type { TaskFile } from "../../task/files.ts";
import { FileError } from "../files/findings.ts";
import { readText } from "../files/text.ts";
import { isInside, pathIn } from "./project.ts";

const MAX_BYTES = 16 * 2 ** 20;
const NEVER = /^(\..*|node_modules|__pycache__|venv|.*\.task\.(ya?ml|json))$/;
const SCRIPT = /\.(sh|bash|py|[cm]?js)$|requirements[\w-]*\.txt$/;

export class Gatherer {
  /** By path within the project. */
  readonly files = new Map<string, TaskFile>();
  /** Files that the code names, but that are hidden or outside the project. */
  readonly leftOut = new Set<string>();
  private bytes = 0;

  constructor(private readonly root: string) {}

  /** Adds an entrypoint with all that it needs. */
  async addProgram(file: string): Promise<void> {
    await this.add(resolve(file), true);
    if (!file.endsWith(".py")) return;
    const steps = pathIn(this.root, dirname(resolve(file))).split("/");
    const packages = steps.map((_, index) => join(...steps.slice(0, index + 1), "__init__.py"));
    for (const name of [...packages, "requirements.txt"]) await this.consider(join(this.root, name), false, () => true);
  }

  /** Adds a file and, if it is a script, the files that it names. */
  private async add(file: string, isScript = SCRIPT.test(file)): Promise<void> {
    const path = pathIn(this.root, file);
    if (this.files.has(path)) return;
    const { size, mode } = statSync(file);
    if ((this.bytes += size) > MAX_BYTES) {
      throw new FileError(
        relative(".", file),
        `with it the task's files pass ${MAX_BYTES / 2 ** 20} MiB; put them in an image`,
      );
    }
    const raw = readFileSync(file);
    const script = isScript || raw.toString("latin1", 0, 2) === "#!";
    const data = script ? await asSource(file, raw) : raw;
    this.files.set(path, { data, executable: (mode & 0o100) !== 0 });
    if (script) await this.addNamedIn(file, data.toString());
  }

  async addNamedIn(file: string, text: string, wanted: (file: string) => boolean = () => true): Promise<void> {
    const bases = [...new Set([dirname(resolve(file)), this.root])];
    const names = [...pathsIn(text), ...(file.endsWith(".py") ? modulesIn(text) : [])];
    for (const name of new Set(names)) {
      for (const base of bases) await this.consider(join(base, name), name.endsWith("/"), wanted);
    }
  }

  private async consider(path: string, mayBeFolder: boolean, wanted: (file: string) => boolean): Promise<void> {
    const stats = statOf(path);
    const steps = relative(this.root, path).split(sep);
    if (stats?.isFile() && wanted(path)) {
      const hidden = steps.some((step) => NEVER.test(step));
      if (!hidden && isInside(realpathSync(this.root), realpathSync(path))) await this.add(path);
      else if (!/\.task\.|^\.(git|ssh)/.test(basename(path))) this.leftOut.add(pathIn(this.root, path));
    } else if (stats?.isDirectory() && mayBeFolder && steps.every((step) => step !== "" && !NEVER.test(step))) {
      const entries = readdirSync(path, { withFileTypes: true }).filter(({ name }) => !NEVER.test(name));
      for (const entry of entries) await this.consider(join(path, entry.name), entry.isDirectory(), wanted);
    }
  }
}

/** A script saved on Windows would not run in a pod. One in a legacy encoding keeps its bytes. */
async function asSource(file: string, raw: Buffer): Promise<Buffer> {
  if (isUtf8(raw) || /^(fffe|feff)/.test(raw.toString("hex", 0, 2))) return Buffer.from(await readText(file));
  return Buffer.from(raw.toString("latin1").replace(/\r\n/g, "\n"), "latin1");
}

/** Whatever could be a path. A folder counts when it is quoted or ends in a slash. */
function pathsIn(text: string): string[] {
  const quoted = [...text.matchAll(/(["'`])([^"'`\n$]{1,200})\1/g)].flatMap(([, , name = ""]) => [name, `${name}/`]);
  const bare = [...text.matchAll(/\$?[\p{L}\p{N}_./@+-]+/gu)].map(([word]) =>
    word.replace(/^\$\w*/, "").replace(/(?<=\w)\.$/, ""),
  );
  return [...quoted, ...bare].filter((name) => /[^./]/.test(name) && name.length < 1024);
}

/** The files that Python's import statements could mean. */
function modulesIn(text: string): string[] {
  const statements = text.matchAll(/^[ \t]*(?:from[ \t]+(\.*)([\w.]*)[ \t]+)?import[ \t]+(\([^)]*\)|(?:.*\\\n)*.*)/gm);
  return [...statements].flatMap(([, dots = "", from = "", list = ""]) => {
    const up = "../".repeat(Math.max(dots.length - 1, 0));
    return (list.replace(/#.*|\bas\s+\w+/g, "").match(/[\w.]+|\*/g) ?? []).flatMap((name) => {
      const steps = `${from}.${name}`.split(".").filter(Boolean);
      const modules = steps.map((_, index) => up + steps.slice(0, index + 1).join("/"));
      return [
        ...(dots ? [`${up}__init__.py`] : []),
        ...modules.flatMap((path) => [`${path}.py`, `${path}/__init__.py`]),
      ];
    });
  });
}

function statOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    // Most words are no path at all.
    return undefined;
  }
}
