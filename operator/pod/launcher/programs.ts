import { existsSync, readFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { fileURLToPath } from "node:url";
import type { Runtime } from "../../task/plan.ts";
import { quoted } from "./quote.ts";

/** The text of what runs in task pods. It travels in variables, so a pod needs no volume or init container for it. */
export type Programs = Record<Runtime, { launcher: string; caller?: string; preload?: string; helpers?: string }>;

/** The build leaves this beside the bundles. */
export const PROGRAMS_FILE = "launchers.json";

let loaded: Promise<Programs> | undefined;

export function loadPrograms(): Promise<Programs> {
  const built = new URL(PROGRAMS_FILE, import.meta.url);
  loaded ??= existsSync(built) ? readFile(built, "utf8").then((text) => JSON.parse(text) as Programs) : buildPrograms();
  return loaded;
}

export async function buildPrograms(): Promise<Programs> {
  return {
    shell: { launcher: shellProgram("launcher.sh"), helpers: shellProgram("helpers.sh") },
    node: {
      launcher: await bundle("node/launcher.ts"),
      caller: await bundle("node/call.ts"),
      preload: await bundle("node/preload.ts"),
    },
    python: {
      launcher: pythonProgram("launcher.py"),
      caller: pythonProgram("call.py"),
      preload: pythonProgram("sitecustomize.py"),
    },
  };
}

function sourcePath(file: string): string {
  return fileURLToPath(new URL(`../../in-pod/${file}`, import.meta.url));
}

function withoutComments(file: string): string {
  return readFileSync(sourcePath(file), "utf8").replace(/^ *(#.*|"""[^]*?""")?\n/gm, "");
}

/** With the text of each file in place of `. ./FILE` and `"$(cat FILE)"`. */
function shellProgram(file: string): string {
  return withoutComments(`shell/${file}`)
    .replace(/^ +/gm, "")
    .replace(/^\. \.\/(.+)\n/gm, (_, name: string) => shellProgram(name))
    .replace(/"\$\(cat (\w+\.\w+)\)"/g, (_, name: string) => quoted(shellProgram(name)));
}

/** With the text of each module of ours in place of its import. */
function pythonProgram(file: string): string {
  return withoutComments(`python/${file}`).replace(/^from (\w+) import .*\n/gm, (line, name: string) =>
    existsSync(sourcePath(`python/${name}.py`))
      ? pythonProgram(`${name}.py`).replace(/^from __future__.*\n/, "")
      : line,
  );
}

async function bundle(file: string): Promise<string> {
  const { build } = await import("esbuild");
  const { outputFiles } = await build({
    entryPoints: [sourcePath(file)],
    bundle: true,
    minify: true,
    lineLimit: 120,
    platform: "node",
    target: "node18",
    write: false,
  });
  return outputFiles.map(({ text }) => text).join("");
}
