// What the API server and the controller would say of a set of manifests, with no cluster.
import { RESOURCE_DEFINITIONS, runbookSpecSchema, taskRunSpecSchema, taskSpecSchema } from "../../task/schemas.ts";
import { editorSchema, manifestMetadataSchema, manifestSchema } from "../../api/manifests.ts";
import { DEFAULT_SETTINGS } from "../../api/settings.ts";
import { runbookRunSpecSchema } from "../../api/runbookrun.ts";
import { slugOf, type TaskSpec } from "../../api/task.ts";
import type { TaskRunSpec } from "../../api/taskrun.ts";
import { overrideProblems } from "../../task/overrides.ts";
import { checkLimits } from "../../task/spec-limits.ts";
import { inlineProblems } from "../../task/check-request.ts";
import { checkTask, under } from "../../task/check-task.ts";
import { checkRunValues } from "../../task/check-values.ts";
import type { Sandbox } from "../../template/sandbox.ts";
import { checkRunbooks } from "./check-runbooks.ts";
import { reportTriggers } from "./check-triggers.ts";
import { findNamed, type Findings, type Located, type Manifest, type Path } from "./findings.ts";
import { fieldsIn, schemaProblems, valueAt, withoutNulls } from "./schema-problems.ts";
import { parametersOf } from "../../task/triggers/payload.ts";

/** Reports to `findings`, and returns the manifests that have the right shape. */
export async function checkManifests(documents: Located[], findings: Findings, sandbox: Sandbox): Promise<Manifest[]> {
  const manifests = documents.flatMap((document) => parseManifest(document, findings) ?? []);
  const ofKind = <Spec>(kind: string, parse: (spec: unknown) => Spec): Manifest<Spec>[] =>
    manifests.filter((one) => one.kind === kind).map((one) => ({ ...one, spec: parse(one.spec) }));
  const tasks = ofKind("Task", (spec) => taskSpecSchema.parse(spec));
  const checker = new Checker(tasks, findings, sandbox);
  for (const task of tasks) await checker.task(task);
  for (const run of ofKind("TaskRun", (spec) => taskRunSpecSchema.parse(spec))) await checker.run(run);
  const runbooks = ofKind("Runbook", (spec) => runbookSpecSchema.parse(spec));
  await checkRunbooks(
    runbooks,
    ofKind("RunbookRun", (spec) => runbookRunSpecSchema.parse(spec)),
    tasks,
    findings,
    sandbox,
  );
  return manifests;
}

const RESOURCES = new Map(
  RESOURCE_DEFINITIONS.map((resource) => [resource.kind, { resource, schema: manifestSchema(resource) }]),
);

function parseManifest(document: Located, findings: Findings): Manifest | undefined {
  const value = withoutNulls(document.value);
  const kind = String(valueAt(value, ["kind"]));
  const known = RESOURCES.get(kind);
  if (!known) {
    findings.at("error", document, {
      path: ["kind"],
      message: `it must be one of ${[...RESOURCES.keys()].join(", ")}`,
    });
    return undefined;
  }
  const parsed = known.schema.safeParse(value);
  if (!parsed.success) {
    const described = editorSchema(known.resource);
    for (const problem of schemaProblems(parsed.error, value, (path) => fieldsIn(described, path))) {
      findings.at("error", document, problem);
    }
    return undefined;
  }
  const { name, generateName, namespace } = manifestMetadataSchema.parse(parsed.data.metadata);
  // What was parsed has its fields in the schema's order, whatever order they were written in.
  return { ...document, value: parsed.data, kind, name: name ?? `${generateName}x`, namespace, spec: parsed.data.spec };
}

class Checker {
  private readonly bySlug = new Map<string, Manifest>();
  private readonly broken = new Set<TaskSpec>();

  constructor(
    private readonly tasks: Manifest<TaskSpec>[],
    private readonly findings: Findings,
    private readonly sandbox: Sandbox,
  ) {}

  async task(task: Manifest<TaskSpec>): Promise<void> {
    const slug = slugOf(task.name, task.spec);
    // A repository may hold both a definition and the manifest that was made from it.
    const key = `${task.converted}/${task.namespace}/${slug}`;
    const first = this.bySlug.get(key);
    this.bySlug.set(key, first ?? task);
    if (first) {
      const message = `the task at ${first.where([])} has the slug ${slug} too; change one`;
      this.findings.at("error", task, { path: ["spec", "slug"], message });
    }
    const sound = await this.spec(task, ["spec"], task.spec, slug);
    await reportTriggers(task, sound, this.findings, this.sandbox);
  }

  async run(run: Manifest<TaskRunSpec>): Promise<void> {
    const { taskRef, taskSpec } = run.spec;
    if (taskSpec) await this.spec(run, ["spec", "taskSpec"], taskSpec, taskSpec.slug ?? "inline");
    for (const problem of under(["spec", "taskSpec"], inlineProblems(taskSpec ?? {})))
      this.findings.at("error", run, problem);
    const spec = taskSpec ?? findNamed(this.tasks, taskRef?.name, run)?.spec;
    if (!spec) {
      const message = `no valid Task named ${taskRef?.name} is among the files, so the parameters were not checked`;
      return this.findings.at("warning", run, { path: ["spec", "taskRef"], message });
    }
    if (this.broken.has(spec)) return;
    // A task with no timeout has the cluster's default, which we cannot know.
    for (const text of overrideProblems(run.spec, spec, {
      ...DEFAULT_SETTINGS.limits,
      defaultTimeoutSeconds: Infinity,
    })) {
      this.findings.add(
        "error",
        run.where(["spec", text.startsWith("timeout") ? "timeout" : "constraints"]),
        `spec.${text}`,
      );
    }
    for (const { path, message } of await checkRunValues({ parameters: parametersOf(spec) }, run.spec, this.sandbox)) {
      this.findings.at("error", run, { path: ["spec", ...path], message });
    }
  }

  private async spec(source: Located, base: Path, spec: TaskSpec, slug: string): Promise<boolean> {
    const { problems, warnings } = await checkTask(spec, slug, this.sandbox);
    // The cluster's own limits may be higher.
    for (const { path, message } of checkLimits(spec, DEFAULT_SETTINGS.limits)) {
      warnings.push({ path, message: `with the chart's default limits, ${message}` });
    }
    for (const [level, found] of [
      ["error", problems],
      ["warning", warnings],
    ] as const) {
      for (const { path, message } of found) this.findings.at(level, source, { path: [...base, ...path], message });
    }
    if (problems.length > 0) this.broken.add(spec);
    return problems.length === 0;
  }
}
