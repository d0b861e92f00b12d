import { LABELS } from "../../api/names.ts";
import { childName, shortHash } from "../../api/naming.ts";
import type { Block, RunbookSpec } from "../../api/runbook.ts";
import type { RunbookRun } from "../../api/runbookrun.ts";
import { slugOf } from "../../api/task.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { iso } from "../../kube/clock.ts";
import { isRejection } from "../../kube/errors.ts";
import { ownedBy, RUNBOOK_RUNS, TASK_RUNS, TASKS } from "../../kube/resources.ts";
import { formText } from "../../runbook/form.ts";
import { isToStart, planBlock, type TaskPlan } from "../../runbook/plan.ts";
import { expressionsOfBlock } from "../../runbook/templates.ts";
import type { Context } from "../../runs/context.ts";
import { childOf, childProblem, rootOf } from "../../runs/family/lineage.ts";
import { createRun, valuesFor } from "../../runs/submit.ts";
import { Refused } from "../../task/plan.ts";
import type { BlockChange } from "./progress.ts";
import { BlockScope } from "./scope.ts";

/** Evaluates a block's templates and sets it going. A crash may make this happen again, but never its task. */
export async function startBlock(
  context: Context,
  run: RunbookRun,
  spec: RunbookSpec,
  block: Block,
): Promise<BlockChange> {
  const name = { namespace: run.metadata.namespace, name: taskRunName(run, block) };
  const existing = block.task && (await context.client.get(TASK_RUNS, name));
  // Only the operator can name a parent, so nobody can plant a run whose output a later block would trust.
  if (existing && existing.spec.parent?.lineage.at(-1) !== run.metadata.uid)
    return { state: "Failed", message: `another TaskRun is named ${name.name}` };
  // One with secret values may still lack their Secret, which createRun makes.
  if (existing && !existing.spec.paramsFrom) return running(existing);

  try {
    const scope = await BlockScope.open(context, run, spec);
    const condition = expressionsOfBlock({ slug: block.slug, startCondition: block.startCondition });
    if (!existing && !(await isToStart(block, await scope.plannerFor(condition)))) return { state: "Skipped" };
    const plan = await planBlock(
      spec,
      block,
      await scope.plannerFor(expressionsOfBlock({ ...block, startCondition: undefined })),
    );
    switch (plan.do) {
      case "note":
        return { state: "Succeeded", note: plan.markdown };
      case "form": {
        const expiresAt = iso(context.clock.now() + plan.seconds * 1000);
        const barred = block.form?.allowSelfApprovals === false ? run.spec.runner : undefined;
        return { state: "Waiting", form: { parametersText: formText(plan.parameters), expiresAt, barred } };
      }
      case "task":
        return running(await createChild(context, run, name.name, plan, existing !== undefined));
    }
  } catch (error) {
    if (existing && error instanceof Refused) return running(existing);
    if (error instanceof Refused || isRejection(error)) return { state: "Failed", message: error.message };
    throw error;
  }
}

/** The same for every try, so the API server lets only one of them create it. */
function taskRunName({ metadata }: RunbookRun, { slug }: Block): string {
  return childName(`${metadata.name.slice(0, 30)}-${slug}`, shortHash(`${metadata.uid}/${slug}`, 10));
}

async function createChild(
  context: Context,
  run: RunbookRun,
  name: string,
  plan: TaskPlan,
  exists: boolean,
): Promise<TaskRun> {
  const { client, watches, settings } = context;
  const { namespace, labels } = run.metadata;
  const problem = exists ? undefined : childProblem(run, watches.runsByRoot(rootOf(run)).length, settings.limits);
  if (problem !== undefined) throw new Refused("InvalidTask", problem);
  const { taskRef, taskSpec } = plan.spec;
  const spec = taskSpec ?? (taskRef && (await client.get(TASKS, { namespace, name: taskRef.name }))?.spec);
  return createRun(client, {
    namespace,
    name,
    slug: slugOf(taskRef?.name ?? "", spec ?? {}).slice(0, 63),
    // The blocks of a run from a manifest stay as long as it does.
    origin: labels?.[LABELS.origin] === undefined ? undefined : "runbook",
    owner: ownedBy(RUNBOOK_RUNS, run.metadata),
    spec: { ...plan.spec, ...childOf(run) },
    values: valuesFor(spec?.parameters ?? [], plan.values, (slug) => plan.secret.has(slug)),
  });
}

function running({ metadata: { name, uid } }: TaskRun): BlockChange {
  return { state: "Running", taskRun: { name, uid } };
}
