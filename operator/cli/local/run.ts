// `airstrip run --local`: the controller's parameter, template, launcher and output code, with a process for the pod.
import { mkdir, mkdtemp, rm, symlink } from "node:fs/promises";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { delimiter, dirname, isAbsolute, join } from "node:path";
import { DEFAULT_SETTINGS } from "../../api/settings.ts";
import { slugOf } from "../../api/task.ts";
import { taskSpecSchema } from "../../task/schemas.ts";
import { kindOf, taskFiles } from "../../task/kind-of.ts";
import { valuesFor } from "../../runs/submit.ts";
import { stringifyExact } from "../../json/exact.ts";
import type { ContainerPlan } from "../../task/plan.ts";
import { checkRun, planRun, type RunInput } from "../../task/prepare.ts";
import { withLauncher } from "../../pod/launcher/wrap.ts";
import { accept, refuse } from "../../params/result.ts";
import { projectRoot, pythonFor } from "../airplane/project.ts";
import { INTERRUPTED } from "../exit.ts";
import { checkManifests } from "../files/check.ts";
import { Findings } from "../files/findings.ts";
import { loadManifests } from "../files/load.ts";
import { valueAt } from "../files/schema-problems.ts";
import type { LocalOptions } from "../options.ts";
import { formatEntry } from "../run/show-log.ts";
import { defaultFormat, showOutput } from "../run/show-output.ts";
import { collectValues, withUploads } from "../run/values.ts";
import { defaultSandbox } from "../sandbox.ts";
import { note } from "../terminal.ts";
import { FilesServer } from "./files-server.ts";
import { LOCAL_NONCE, type LocalResult, runProcess } from "./process.ts";
import { resourcesFrom } from "./resources.ts";
import { SdkServer } from "./sdk-server.ts";
import { writeFiles } from "./write-files.ts";

export async function runLocally(file: string, options: LocalOptions): Promise<void> {
  const task = await loadTask(file, options.task);
  const files = new FilesServer();
  const plan = await planLocally(task, options, files);
  if (task.spec.requireRequests && !options.quiet) note("A local run needs no approval, and has only your own rights.");
  if (!plan.launch && !options.quiet) note(`The command runs here, not in ${plan.image}.`);
  const timeoutSeconds = Math.min(
    options.timeout ?? Infinity,
    task.spec.timeout ?? DEFAULT_SETTINGS.limits.defaultTimeoutSeconds,
  );

  const scratch = await mkdtemp(join(tmpdir(), "airstrip-"));
  const server = new SdkServer(options, task.spec.configs ?? [], scratch, files);
  let result: LocalResult;
  try {
    await writeFiles(join(scratch, "code"), taskFiles(task.spec));
    if (plan.launch?.runtime === "node") await linkPackages(scratch);
    const python = pythonFor(projectRoot("python", file, file));
    const path = [isAbsolute(python) && dirname(python), process.env.PATH, dirname(process.execPath)]
      .filter(Boolean)
      .join(delimiter);
    const launched = await withLauncher(plan, {
      codePath: join(scratch, "code"),
      workPath: scratch,
      nonce: LOCAL_NONCE,
    });
    await mkdir(join(scratch, "tmp"));
    // A built-in kind would put a large result in a file that goes with the run. And the person may have a server of their own.
    const access = kindOf(task.spec).kind.resource || process.env.AIRPLANE_API_HOST ? {} : await server.start();
    result = await runProcess(launched, {
      cwd: plan.launch ? scratch : ".",
      env: { ...process.env, ...access, PATH: path, TMPDIR: join(scratch, "tmp") },
      timeoutSeconds,
      onEntry: (entry) => {
        const shown = entry.kind === "warning" || (!options.quiet && (options.protocol || entry.kind !== "protocol"));
        if (shown) process.stderr.write(formatEntry(process.stderr, entry));
      },
    });
  } finally {
    await server.stop();
    await rm(scratch, { recursive: true, force: true });
  }

  await showOutput(result.output, options.output ?? defaultFormat(), options.table);
  if (result.stopped === "timeout") note(`Failed (TimedOut): it ran for more than ${timeoutSeconds} s.`, "red");
  else if (result.stopped) note("Cancelled.", "yellow");
  else if (result.code !== 0) note(`Failed (Error): it exited with code ${result.code}.`, "red");
  process.exitCode =
    result.stopped === "interrupt" ? INTERRUPTED : Number(result.code !== 0 || result.stopped !== undefined);
}

async function loadTask(file: string, wanted: string | undefined): Promise<RunInput["task"]> {
  const findings = new Findings();
  const documents = await loadManifests([file], findings, { dropRestrictions: true, env: "local" });
  const manifests = await checkManifests(
    documents.filter(({ value }) => valueAt(value, ["kind"]) === "Task"),
    findings,
    defaultSandbox(),
  );
  if (findings.count("error") > 0) {
    process.stderr.write(findings.toString());
    throw new Error(`${file} cannot be run`);
  }
  const tasks = manifests.map(({ name, spec: given }) => {
    const spec = taskSpecSchema.parse(given);
    return { name, spec, slug: slugOf(name, spec), version: "local" };
  });
  const [task, other] = tasks.filter(({ name, slug }) => wanted === undefined || wanted === name || wanted === slug);
  if (task && !other) return task;
  if (tasks.length === 0) throw new Error(`there is no task in ${file}`);
  throw new Error(`choose a task of ${file} with --task: ${tasks.map(({ slug }) => slug).join(", ")}`);
}

async function planLocally(task: RunInput["task"], options: LocalOptions, files: FilesServer): Promise<ContainerPlan> {
  // No other task can be run from here, so options that would come from one are not enforced.
  const parameters =
    task.spec.parameters?.map((one) =>
      valueAt(one.options, ["slug"])
        ? { ...one, options: undefined, regex: one.regex ?? (one.type === "configvar" ? ".*" : undefined) }
        : one,
    ) ?? [];
  const values = await withUploads(parameters, await collectValues(parameters, options), (path) =>
    Promise.resolve(files.add(path)),
  );
  const { open, secret } = valuesFor(parameters, values);
  const configs = new Map([...Object.entries(process.env), ...(options.config ?? [])]);
  const now = new Date().toISOString();
  const input: RunInput = {
    run: {
      metadata: {
        name: `${task.name}-local`,
        namespace: "local",
        uid: "local",
        resourceVersion: "",
        creationTimestamp: now,
      },
      spec: { paramsText: stringifyExact(open), runner: process.env.USER },
    },
    task: { ...task, spec: { ...task.spec, parameters } },
    secretParams: secret,
    configs: (name) =>
      [configs.get(name) ?? []].flat().map((value) => ({ value, secret: true, source: "--config", version: "" })),
    uploadUrl: async (id) => {
      const url = await files.urlOf(id);
      return url ? accept(url) : refuse("give the path of a file");
    },
    resources: resourcesFrom(options.resource ?? [], task.spec),
    bundles: import.meta.dirname,
    sandbox: defaultSandbox(),
    settings: DEFAULT_SETTINGS,
  };
  const checked = await checkRun(input);
  const planned = checked.ok ? await planRun(input, checked.params) : checked;
  if (planned.ok) return planned.plan;
  throw new Error(
    planned.missing
      ? `${planned.message}. With --local, pass --config NAME=VALUE or --resource SLUG=URL instead`
      : planned.message,
  );
}

/** The packages that the default image has for a node task. */
async function linkPackages(scratch: string): Promise<void> {
  await mkdir(join(scratch, "node_modules"));
  for (const name of ["airplane", "esbuild"]) {
    await symlink(
      dirname(createRequire(import.meta.url).resolve(`${name}/package.json`)),
      join(scratch, "node_modules", name),
      "junction",
    );
  }
}
