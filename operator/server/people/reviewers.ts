import type { Reviewers } from "../../api/interaction.ts";
import type { User } from "../../api/login.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { person } from "../../task/globals.ts";
import type { Rights } from "../auth/rights.ts";

/** Why the user may not answer a prompt of the run. */
export async function promptObstacle(
  rights: Rights,
  user: User,
  run: TaskRun,
  { users = [], groups = [], barred }: Reviewers = {},
): Promise<string | undefined> {
  if (user.username === barred) return `${barred} started the run, so someone else must answer`;
  if (!(await rights.mayAnswerPrompts(user, run)))
    return 'that is for its runner, or needs the verb "answer" on the task';
  const { email } = person(user.username);
  const isNamed =
    users.some((one) => one === user.username || (email !== "" && one.toLowerCase() === email.toLowerCase())) ||
    groups.some((one) => user.groups.includes(one));
  const named = [...users, ...groups.map((one) => `the group ${one}`)];
  return isNamed || named.length === 0 ? undefined : `only these may answer: ${named.join(", ")}`;
}
