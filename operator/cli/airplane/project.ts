import { existsSync } from "node:fs";
import { dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import type { Findings } from "../files/findings.ts";
import { isObject, valueAt } from "../files/schema-problems.ts";
import { readText } from "../files/text.ts";
import { parseYaml } from "../files/yaml.ts";

const PROJECT_FILE = "airplane.yaml";
export const DOCKERFILES = ["Dockerfile.airplane", "Dockerfile"];

const ROOT_MARKS: Record<string, string[]> = { node: ["package.json"], python: ["requirements.txt"] };
const SECTIONS: Record<string, string> = { node: "javascript" };

/** The folder that a task's paths are counted from: the nearest that is marked as a project, or else its own. */
export function projectRoot(kind: string, definition: string, entrypoint: string): string {
  const folders = foldersAbove(entrypoint);
  const marks = [PROJECT_FILE, ...(ROOT_MARKS[kind] ?? [])];
  const marked = folders.find((folder) => marks.some((mark) => existsSync(join(folder, mark))));
  return marked ?? folders.find((folder) => isInside(folder, definition)) ?? dirname(resolve(entrypoint));
}

/** The project's own virtual environment, if it has one and none is active. */
export function pythonFor(root: string): string {
  const own = [".venv", "venv"].map((name) => join(root, name, "bin", "python3")).find(existsSync);
  return (process.env.VIRTUAL_ENV ? undefined : own) ?? "python3";
}

export function isInside(folder: string, path: string): boolean {
  const rest = relative(folder, path);
  return rest.split(sep)[0] !== ".." && !isAbsolute(rest);
}

/** A path within the project, the same on every system. */
export function pathIn(root: string, file: string): string {
  return relative(root, file).split(sep).join("/");
}

/** The nearest folder with a Dockerfile, which was the root of a shell task in Airplane. */
export function dockerRoot(entrypoint: string): string | undefined {
  return foldersAbove(entrypoint).find((folder) => DOCKERFILES.some((name) => existsSync(join(folder, name))));
}

/** The folder that Airplane built a task's image from. A Dockerfile above a marked root is the repository's own. */
export function buildRoot(kind: string, root: string, entrypoint: string): string {
  const docker = kind === "shell" ? dockerRoot(entrypoint) : undefined;
  return docker && (isInside(root, docker) || !existsSync(join(root, PROJECT_FILE))) ? docker : root;
}

export interface ProjectSettings {
  envVars: Record<string, unknown>;
  image?: unknown;
  /** Names the rest, which are about how Airplane built its image. */
  nameLeftBehind(findings: Findings): void;
}

/** What `airplane.yaml` gives every task of a kind. */
export async function projectSettings(kind: string, entrypoint: string): Promise<ProjectSettings> {
  const section = SECTIONS[kind] ?? kind;
  const found = foldersAbove(entrypoint)
    .map((folder) => join(folder, PROJECT_FILE))
    .find(existsSync);
  const file = found && relative(".", found);
  const [project] = file ? parseYaml(file, await readText(file)) : [];
  const settings = valueAt(project?.value, [section]);
  if (!project || !isObject(settings)) return { envVars: {}, nameLeftBehind: () => undefined };
  const { envVars, image, ...rest } = settings;
  const entries = Object.entries(isObject(envVars) ? envVars : {});
  return {
    envVars: Object.fromEntries(
      entries.map(([name, value]) => [name, project.typed([section, "envVars", name]) ?? value]),
    ),
    image: image ?? undefined,
    nameLeftBehind(findings) {
      for (const key of Object.keys(rest))
        findings.at("warning", project, { path: [section, key], message: imageDecides(kind) });
    },
  };
}

export function imageDecides(kind: string): string {
  return `not carried over: the task runs in its kind's default image; for another, ${otherImage(kind)}`;
}

/** From the file's own folder up to the top of its Git repository. */
function foldersAbove(file: string): string[] {
  let folder = dirname(resolve(file));
  const folders = [folder];
  while (!existsSync(join(folder, ".git")) && dirname(folder) !== folder) folders.push((folder = dirname(folder)));
  return folders;
}

export function otherImage(kind: string): string {
  return `name it by --image ${kind}=IMAGE, or as image in airplane.yaml or the task`;
}
