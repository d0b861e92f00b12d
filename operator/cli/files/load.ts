import { readFileSync } from "node:fs";
import pLimit from "p-limit";
import { RESOURCE_DEFINITIONS } from "../../task/schemas.ts";
import { GROUP } from "../../api/names.ts";
import { KINDS } from "../../task/kind-of.ts";
import { convert } from "../airplane/convert.ts";
import type { Definition, ImportOptions } from "../airplane/definition.ts";
import { readTaskFile } from "../airplane/task-file.ts";
import { findFiles, type Found } from "./find.ts";
import { FileError, type Findings, type Located } from "./findings.ts";
import { isObject, valueAt } from "./schema-problems.ts";
import { readText } from "./text.ts";
import { parseYaml } from "./yaml.ts";
import { environmentOf } from "../airplane/remarks.ts";

const DATA = /\.(ya?ml|json)$/i;
const TASK_FILE = /\.task\.(ya?ml|json)$/i;
const NODE_TASKS = /\.airplane\.[cm]?[jt]sx?$/;
const PYTHON_TASKS = /_airplane\.py$/;
const VIEW = /\.view\.(ya?ml|json|[jt]sx)$/;
const FILES_AT_ONCE = 4;

export interface LoadOptions extends ImportOptions {
  /** In folders, take only Airplane's files, and leave manifests to kubectl. */
  skipFoundManifests?: boolean;
}

/** The manifests in these files and folders, with Airplane's tasks converted. Other resources are passed over. */
export async function loadManifests(
  paths: string[],
  findings: Findings,
  options: LoadOptions = {},
): Promise<Located[]> {
  const patterns = [options.skipFoundManifests ? TASK_FILE : DATA, NODE_TASKS, PYTHON_TASKS, VIEW];
  const files = await findFiles(paths, (name) => patterns.some((pattern) => pattern.test(name)), findings);
  const loaded = await pLimit(FILES_AT_ONCE).map(files, (found) =>
    findings.catching(() => loadFile(found, findings, options)),
  );
  return loaded.flatMap((manifests) => manifests ?? []);
}

async function loadFile({ file, named }: Found, findings: Findings, options: LoadOptions): Promise<Located[]> {
  const converted = async (definitions: Definition[]): Promise<Located[]> => {
    const tasks = definitions.map((definition) => findings.catching(() => convert(definition, findings, options)));
    return (await Promise.all(tasks)).flatMap((task) => task ?? []);
  };
  if (file.endsWith(".py"))
    return converted(await (await import("../airplane/discover.ts")).discoverPython(file, environmentOf(options)));
  if (/\.(sh|sql)$/.test(file))
    throw new FileError(file, "this is a task's code; name the .task.yaml that defines the task");

  const text = await readText(file).catch((error: unknown) => {
    if (named || !DATA.test(file) || TASK_FILE.test(file) || mentionsUs(file)) throw error;
    return "";
  });
  const hasView = NODE_TASKS.test(file) && /\bview\s*\(/.test(text);
  if (VIEW.test(file) || hasView) findings.add("warning", file, "views are not carried over");
  if (VIEW.test(file) || (hasView && !/\b(task|workflow)\s*\(/.test(text))) return [];
  if (/\.[cm]?[jt]sx?$/.test(file))
    return converted(await (await import("../airplane/discover.ts")).discoverNode(file, environmentOf(options)));

  // A folder may hold Helm templates and other text that only looks like YAML.
  if (!named && !TASK_FILE.test(file) && !text.includes(`${GROUP}/`)) return [];
  const documents = parseYaml(file, text);
  if (TASK_FILE.test(file) && documents.length === 0)
    throw new FileError(file, "it is empty; a task needs a slug and a kind");
  const loaded: Located[] = [];
  for (const document of documents) {
    const isDefinition = !isResource(document.value) && (TASK_FILE.test(file) || looksLikeTask(document.value));
    loaded.push(...(isDefinition ? await converted([readTaskFile(file, document)]) : ours(document.asKubectl())));
  }
  return loaded;
}

/** For a file that cannot be read as text: whether it could be one of ours all the same. */
function mentionsUs(file: string): boolean {
  try {
    return readFileSync(file).includes(`${GROUP}/`);
  } catch {
    return true;
  }
}

function isResource(value: unknown): boolean {
  return isObject(value) && ("apiVersion" in value || "kind" in value);
}

function looksLikeTask(value: unknown): boolean {
  return isObject(value) && ["slug", ...KINDS.keys()].some((key) => key in value);
}

function ours(document: Located): Located[] {
  const [apiVersion, kind, items] = ["apiVersion", "kind", "items"].map((key) => valueAt(document.value, [key]));
  if (typeof kind === "string" && kind.endsWith("List") && Array.isArray(items)) {
    return items.flatMap((value: unknown, index) =>
      ours({ value, where: (path) => document.where(["items", index, ...path]) }),
    );
  }
  if (typeof apiVersion === "string") return /^airstrip\b/i.test(apiVersion.trim()) ? [document] : [];
  return RESOURCE_DEFINITIONS.some((resource) => resource.kind === kind) ? [document] : [];
}
