// A task that is defined in code is found by loading that code, in a process of its own.
import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import * as z from "zod";
import { FileError } from "../files/findings.ts";
import { isObject } from "../files/schema-problems.ts";
import { writeFiles } from "../local/write-files.ts";
import { bundle } from "./bundle.ts";
import type { Definition } from "./definition.ts";
import { Gatherer } from "./gather.ts";
import { pathIn, projectRoot, pythonFor } from "./project.ts";

const LOAD_SECONDS = 60;

const reportSchema = z.union([
  z.object({ error: z.string() }),
  z.object({ tasks: z.array(z.object({ name: z.string(), config: z.record(z.string(), z.unknown()) })) }),
]);
type Discovered = Extract<z.infer<typeof reportSchema>, { tasks: unknown }>["tasks"];

/** Takes the path of the report. A definition may hold what JSON cannot: a RegExp or a BigInt. */
const NODE_REPORTER = `
import { writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
const [code, report] = process.argv.slice(1);
const result = await import(pathToFileURL(code)).then(
  (exports) => ({
    tasks: Object.entries({ ...(typeof exports.default === "object" && exports.default), ...exports })
      .filter(([, task], at, all) => task?.__airplane?.baseFunc && all.findIndex(([, other]) => other === task) === at)
      .map(([name, { __airplane: { config, type } }]) => ({ name, config: { ...config, runtime: type === "workflow" ? type : config.runtime } })),
  }),
  (error) => ({ error: String(error) }),
);
const plain = (key, value) => (value instanceof RegExp ? value.source : typeof value === "bigint" ? String(value) : value);
writeFileSync(report, JSON.stringify(result, plain));
process.exit(0);
`;

export async function discoverNode(file: string, environment: string): Promise<Definition[]> {
  const root = projectRoot("node", file, file);
  const { code } = await bundle(file, root, true);
  const found = await load(file, root, environment, async (scratch) => {
    await writeFile(join(scratch, "task.mjs"), code);
    return [process.execPath, "--input-type=module", "-e", NODE_REPORTER, join(scratch, "task.mjs")];
  });
  return definitions(file, "node", found);
}

export async function discoverPython(file: string, environment: string): Promise<Definition[]> {
  const root = projectRoot("python", file, file);
  const gatherer = new Gatherer(root);
  await gatherer.addProgram(file);
  // It is loaded from the very files that the pod will have.
  const found = await load(file, root, environment, async (scratch) => {
    await writeFiles(join(scratch, "code"), gatherer.files);
    const reporter = fileURLToPath(new URL("./discover.py", import.meta.url));
    return [pythonFor(root), "-B", reporter, join(scratch, "code"), pathIn(root, resolve(file))];
  });
  return definitions(file, "python", found);
}

async function load(
  file: string,
  cwd: string,
  environment: string,
  prepare: (scratch: string) => Promise<string[]>,
): Promise<Discovered> {
  const scratch = await mkdtemp(join(tmpdir(), "airstrip-"));
  try {
    const [program = "", ...args] = await prepare(scratch);
    const reportFile = join(scratch, "report.json");
    const failure = await new Promise<string>((done) => {
      const env = {
        ...process.env,
        AIRPLANE_ENV_ID: environment,
        AIRPLANE_ENV_SLUG: environment,
        AIRPLANE_ENV_NAME: environment,
      };
      const options = { cwd, env, timeout: LOAD_SECONDS * 1000, killSignal: "SIGKILL", maxBuffer: 2 ** 26 } as const;
      execFile(program, [...args, reportFile], options, (error, _, stderr) => {
        if (error?.code === "ENOENT") done(`${program} is not installed`);
        else done(error?.killed ? `it took more than ${LOAD_SECONDS} s` : stderr.trim().slice(-500) || "it exited");
      }).stdin?.end();
    });
    const report = existsSync(reportFile)
      ? reportSchema.parse(JSON.parse(await readFile(reportFile, "utf8")))
      : { error: failure };
    if ("error" in report) throw new FileError(file, `it could not be loaded to read its tasks: ${report.error}`);
    return report.tasks;
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

async function definitions(file: string, kind: string, found: Discovered): Promise<Definition[]> {
  if (found.length === 0)
    throw new FileError(file, "it defines no task; export an airplane.task, or give it a .task.yaml");
  const lines = (await readFile(file, "utf8")).split("\n");
  const lineOf = (text: string): number => lines.findIndex((line) => line.includes(text));
  return found.map(({ name, config: { envVars, image, nodeVersion, base, parameters, sdkVersion, ...config } }) => {
    // An old SDK leaves a parameter that is only a type as it is.
    const list = isObject(parameters)
      ? Object.entries(parameters).map(([slug, parameter]) => ({
          slug,
          ...(isObject(parameter) ? parameter : { type: parameter }),
        }))
      : parameters;
    const value = {
      ...config,
      parameters: list,
      [kind]: { entrypoint: basename(file), entrypointFunc: name, envVars, image, nodeVersion, base },
    };
    // Nothing tells where in the code a field was set, so the line of the slug stands for all.
    const line = [
      lineOf(`"${String(config.slug)}"`),
      lineOf(`'${String(config.slug)}'`),
      lineOf(`def ${name}(`),
      0,
    ].find((at) => at >= 0);
    return { file, value, where: () => `${file}:${(line ?? 0) + 1}` };
  });
}
