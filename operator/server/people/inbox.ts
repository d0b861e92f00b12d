import type { InboxItem } from "../../api/http/people-schemas.ts";
import type { User } from "../../api/login.ts";
import type { RunbookRun } from "../../api/runbookrun.ts";
import { openPrompts } from "../../api/taskrun-status.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { keyOf, type Name } from "../../kube/resources.ts";
import { openRequest } from "../../runs/approvals/rules.ts";
import type { Watches } from "../../runs/watches.ts";
import { type Rights, runbookOf, taskOf } from "../auth/rights.ts";
import { promptObstacle } from "./reviewers.ts";

const ALL = "";

/** What waits for a person. It comes from the caches, so pages may ask often. */
export class Inbox {
  /** By namespace, and under ALL. */
  private readonly runs: (namespace: string) => TaskRun[];
  private readonly runbookRuns: (namespace: string) => RunbookRun[];

  constructor(
    private readonly watches: Watches,
    private readonly rights: Rights,
  ) {
    const keysOf = ({ metadata, spec, status }: TaskRun | RunbookRun): string[] =>
      !spec.cancel && ["WaitingForApproval", "WaitingForAnswer"].includes(status?.reason ?? "")
        ? [ALL, metadata.namespace]
        : [];
    [this.runs, this.runbookRuns] = [watches.runs.index(keysOf), watches.runbookRuns.index(keysOf)];
  }

  /** Oldest first. */
  async of(user: User, namespace = ALL): Promise<InboxItem[]> {
    const items: (InboxItem | undefined)[] = [];
    const mayApprove = onceEach((task) => this.rights.mayApprove(user, task));
    const mayAnswer = onceEach((runbook) => this.rights.mayAnswer(user, runbook));
    for (const run of this.runs(namespace))
      if (!openRequest(run) || (await mayApprove(taskOf(run)))) items.push(await this.ofTask(user, run));
    for (const run of this.runbookRuns(namespace))
      if (await mayAnswer(runbookOf(run))) items.push(this.ofRunbook(user, run));
    return items.filter((item) => item !== undefined).sort((a, b) => Date.parse(a.since) - Date.parse(b.since));
  }

  /** Whether the user may decide or answer in the namespace, but start nothing. */
  async isHome(user: User, namespace: string): Promise<boolean> {
    const creates = async (...resources: string[]): Promise<boolean> =>
      (await Promise.all(resources.map((one) => this.rights.can(user, "create", one, { namespace })))).includes(true);
    if (await creates("taskruns", "runbookruns")) return false;
    return (await creates("approvals", "formanswers")) || (await this.of(user, namespace)).length > 0;
  }

  private async ofTask(user: User, run: TaskRun): Promise<InboxItem | undefined> {
    const task = taskOf(run);
    const title = this.watches.tasks.get(keyOf(task))?.spec.name ?? (task.name || run.metadata.name);
    const item = { ...about(run), title, reason: run.spec.reason };
    const request = openRequest(run);
    if (request && request.barred !== user.username)
      return { ...item, kind: "approval", since: run.metadata.creationTimestamp };
    for (const { reviewers, createdAt: since } of openPrompts(run.status))
      if ((await promptObstacle(this.rights, user, run, reviewers)) === undefined)
        return { ...item, kind: "prompt", since };
    return undefined;
  }

  private ofRunbook(user: User, run: RunbookRun): InboxItem | undefined {
    const runbook = runbookOf(run);
    const { form, startedAt: since = run.metadata.creationTimestamp } =
      run.status?.blocks?.find((one) => one.form) ?? {};
    if (!form || form.barred === user.username) return undefined;
    const title = this.watches.runbooks.get(keyOf(runbook))?.spec.name ?? runbook.name;
    return { ...about(run), title, kind: "form", since };
  }
}

function about({
  metadata: { namespace, name, uid },
  spec,
}: TaskRun): Pick<InboxItem, "namespace" | "name" | "uid" | "runner"> {
  return { namespace, name, uid, runner: spec.runner };
}

/** Thousands of runs may wait, but most are of the same few tasks. */
function onceEach(ask: (what: Name) => Promise<boolean>): typeof ask {
  const answers = new Map<string, Promise<boolean>>();
  return (what) => {
    const answer = answers.get(keyOf(what)) ?? ask(what);
    answers.set(keyOf(what), answer);
    return answer;
  };
}
