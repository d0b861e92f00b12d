import type { User } from "../../api/login.ts";
import { GROUP } from "../../api/names.ts";
import { type AnyRun, isRunbookRun, type RunbookRun } from "../../api/runbookrun.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { isPreview } from "../../runs/approvals/preview-name.ts";
import { isOwnRun } from "../../runs/family/readers.ts";
import type { Client } from "../../kube/client.ts";
import type { Name } from "../../kube/resources.ts";
import { ACCESS_REVIEWS } from "../../kube/reviews.ts";
import { HttpError } from "../errors.ts";
import { Memo } from "./memo.ts";

/** With no name, all objects of the namespace. With no namespace either, of the cluster. */
export type Where = Partial<Name>;

const RUNS_OF = { tasks: "taskruns", runbooks: "runbookruns" } as const;
const ALLOWED_MS = 10_000;
const DENIED_MS = 2000;

/** Asks Kubernetes what a user may do with our resources. */
export class Rights {
  private readonly decisions = new Memo<boolean>((allowed) => (allowed ? ALLOWED_MS : DENIED_MS));

  constructor(private readonly client: Client) {}

  can(user: User, verb: string, resource: string, { namespace, name }: Where): Promise<boolean> {
    const { username, ...identity } = user;
    const spec = { user: username, ...identity, resourceAttributes: { group: GROUP, verb, resource, namespace, name } };
    return this.decisions.get(JSON.stringify(spec), async () => {
      const { status } = await this.client.create(ACCESS_REVIEWS, { metadata: {}, spec });
      return status?.allowed === true;
    });
  }

  async require(user: User, verb: string, resource: string, where: Where): Promise<void> {
    if (!(await this.can(user, verb, resource, where))) throw forbidden(user, verb, resource, where);
  }

  /** The two rights that admission asks of whoever creates a run with kubectl. */
  async mayExecute(user: User, what: Name, resource: keyof typeof RUNS_OF = "tasks"): Promise<boolean> {
    if (!(await this.can(user, "create", RUNS_OF[resource], { namespace: what.namespace }))) return false;
    return this.canOn(user, "execute", resource, what);
  }

  async requireExecute(user: User, what: Name, resource: keyof typeof RUNS_OF = "tasks"): Promise<void> {
    if (await this.mayExecute(user, what, resource)) return;
    await this.require(user, "execute", resource, what);
    throw forbidden(user, "create", RUNS_OF[resource], { namespace: what.namespace });
  }

  /** The two that it asks of whoever creates a FormAnswer. */
  async mayAnswer(user: User, runbook: Name): Promise<boolean> {
    if (!(await this.can(user, "create", "formanswers", { namespace: runbook.namespace }))) return false;
    return this.canOn(user, "answer", "runbooks", runbook);
  }

  /** The two that it asks of whoever creates an Approval. */
  async mayApprove(user: User, task: Name): Promise<boolean> {
    if (!(await this.can(user, "create", "approvals", { namespace: task.namespace }))) return false;
    return this.canOn(user, "approve", "tasks", task);
  }

  /** A child's prompts are its runner's too, though its output and log are not. Reviewers may narrow this. */
  async mayAnswerPrompts(user: User, run: TaskRun): Promise<boolean> {
    const { namespace } = run.metadata;
    if (await this.canOn(user, "answer", "tasks", taskOf(run))) return true;
    if (!run.spec.parent || run.spec.runner !== user.username) return this.owns(user, run);
    return (
      (await this.can(user, "create", "taskruns", { namespace })) ||
      this.can(user, "create", "runbookruns", { namespace })
    );
  }

  /** A runner may see and cancel their own runs, and an approver see requests, with no right to any other. */
  async mayTouch(
    user: User,
    verb: "get" | "patch",
    name: Name,
    run: AnyRun | undefined,
    resource = "taskruns",
  ): Promise<boolean> {
    if (await this.canOn(user, verb, resource, name)) return true;
    if (!run || (await this.owns(user, run))) return run !== undefined;
    const isForApprovers = !isRunbookRun(run) && (run.status?.request !== undefined || isPreview(run));
    return verb === "get" && isForApprovers && this.mayApprove(user, taskOf(run));
  }

  /** A run is its runner's own only for as long as they could start it again, so that losing a Role locks them out. */
  async owns(user: User, run: AnyRun): Promise<boolean> {
    if (!isOwnRun(run, user.username)) return false;
    const { namespace } = run.metadata;
    if (isRunbookRun(run)) return this.mayExecute(user, runbookOf(run), "runbooks");
    if (run.spec.taskRef) return this.mayExecute(user, taskOf(run));
    return (
      (await this.can(user, "create", "taskruns", { namespace })) && this.can(user, "create", "tasks", { namespace })
    );
  }

  /** It asks about the namespace first, since that one answer serves for every object in it. */
  async canOn(user: User, verb: string, resource: string, name: Name): Promise<boolean> {
    return (
      (await this.can(user, verb, resource, { namespace: name.namespace })) || this.can(user, verb, resource, name)
    );
  }
}

/** An inline task has no name, so only a right to every task covers it. */
export function taskOf({ metadata, spec }: TaskRun): Name {
  return { namespace: metadata.namespace, name: spec.taskRef?.name ?? "" };
}

export function runbookOf({ metadata, spec }: RunbookRun): Name {
  return { namespace: metadata.namespace, name: spec.runbookRef.name };
}

export function forbidden({ username }: User, verb: string, resource: string, { namespace, name }: Where): HttpError {
  const what = `${resource}.${GROUP}${name === undefined ? "" : ` "${name}"`}`;
  return new HttpError(
    "Forbidden",
    `${username} lacks the verb "${verb}" on ${what} in the namespace ${namespace}; ask for a Role that has it`,
  );
}
