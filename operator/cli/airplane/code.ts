// Airplane's `entrypoint` names a file beside the definition. A Task carries the code itself.
import { statSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { KINDS } from "../../task/kind-of.ts";
import { FileError, type Findings } from "../files/findings.ts";
import { isObject } from "../files/schema-problems.ts";
import { readText } from "../files/text.ts";
import type { Definition, ImportOptions } from "./definition.ts";
import { Gatherer } from "./gather.ts";
import { packCode } from "./pack.ts";
import { buildRoot, dockerRoot, imageDecides, pathIn, projectRoot, projectSettings } from "./project.ts";
import { remarkOnCode, remarksOnBuild, remarksOnFiles } from "./remarks.ts";

type Fields = Record<string, unknown>;

interface Gathered {
  gatherer: Gatherer;
  /** The entrypoint's, within the project. */
  path: string;
  /** The author's own code, by paths from here. */
  sources: Map<string, string>;
}

const BUNDLED = /\.([cm]?[jt]sx?)$|(^|\/)package(-lock)?\.json$/;
const ABOUT_THE_IMAGE = ["base", "nodeVersion", "pythonVersion"];

/** A kind's fields, with the code in place of its file's name. */
export async function withCode(
  definition: Definition,
  kind: string,
  given: Fields,
  findings: Findings,
  options: ImportOptions,
): Promise<Fields> {
  const fields = Object.fromEntries(Object.entries(given).filter(([key]) => !ABOUT_THE_IMAGE.includes(key)));
  const { entrypoint, ...rest } = fields;
  const takes = KINDS.get(kind)?.schema.shape ?? {};
  const warn = (field: string, message: string): void =>
    findings.at("warning", definition, { path: [kind, field], message });
  if (!("source" in takes) || "source" in fields || "files" in fields) return fields;
  const fault = (message: string): FileError =>
    new FileError(definition.where([kind, "entrypoint"]), `${kind}.entrypoint: ${message}`);
  if (typeof entrypoint !== "string") throw fault("give the path of the task's code");
  const file = resolve(dirname(definition.file), entrypoint.trim().replaceAll("\\", "/"));
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) throw fault(`there is no file ${relative(".", file)}`);
  if (!("files" in takes)) return { ...rest, source: await readText(relative(".", file)) };

  const project = await projectSettings(kind, file);
  const image = rest.image ?? new Map(options.image).get(kind) ?? project.image;
  const root = projectRoot(kind, definition.file, file);
  const { gatherer, path, sources } = await (kind === "node"
    ? gatherNode(root, file, image !== undefined)
    : gatherScript(kind, root, file));
  remarkOnCode(sources, findings, options);
  for (const message of remarksOnFiles(gatherer, path)) warn("entrypoint", message);
  if (image === undefined) {
    project.nameLeftBehind(findings);
    for (const key of ABOUT_THE_IMAGE.filter((name) => name in given)) warn(key, imageDecides(kind));
    for (const message of remarksOnBuild(kind, [dirname(file), buildRoot(kind, root, file)]))
      warn("entrypoint", message);
  }
  const packed = packCode(gatherer.files, path);
  if (!packed.ok) throw fault(packed.problem);
  return { ...withShared(kind, rest, project.envVars, image), ...packed.value };
}

/** An image for a whole project stands in for the default one, so its tasks' packages are still installed. */
function withShared(kind: string, own: Fields, envVars: Fields, image: unknown): Fields {
  const ownVars = own.envVars ?? {};
  return {
    ...(own.image === undefined &&
      image !== undefined && { image, ...(kind === "python" && { installPackages: true }) }),
    ...own,
    ...(Object.keys(envVars).length > 0 && isObject(ownVars) && { envVars: { ...envVars, ...ownVars } }),
  };
}

/** The default image has the SDK, and a user's own may not. */
async function gatherNode(root: string, file: string, withSdk: boolean): Promise<Gathered> {
  const { code, sources: names } = await (await import("./bundle.ts")).bundle(file, root, withSdk);
  const [gatherer, sources] = [new Gatherer(root), new Map<string, string>()];
  const isData = (named: string): boolean => !BUNDLED.test(named) && !names.includes(named);
  for (const name of names) {
    const text = await readText(name);
    sources.set(relative(".", name), text);
    await gatherer.addNamedIn(name, text, isData);
  }
  const path = `${pathIn(root, file).replace(/\.\w+$/, "")}.mjs`;
  gatherer.files.set(path, { data: Buffer.from(code), executable: false });
  return { gatherer, path, sources };
}

/** A script starts in its root. Where Airplane's finds nothing more than the nearer one, it keeps the nearer. */
async function gatherScript(kind: string, root: string, file: string): Promise<Gathered> {
  const from = async (folder: string): Promise<Gathered & { all: string[] }> => {
    const gatherer = new Gatherer(folder);
    await gatherer.addProgram(file);
    const files = [...gatherer.files].map(([path, { data }]) => [relative(".", join(folder, path)), data] as const);
    const sources = new Map(
      files.filter(([name]) => /\.(py|sh)$/.test(name)).map(([name, data]) => [name, data.toString()]),
    );
    return { gatherer, path: pathIn(folder, file), sources, all: files.map(([name]) => name) };
  };
  const near = await from(root);
  const docker = kind === "shell" ? dockerRoot(file) : undefined;
  if (docker === undefined || docker === root) return near;
  const far = await from(docker);
  return far.all.some((name) => !near.all.includes(name)) ? far : near;
}
