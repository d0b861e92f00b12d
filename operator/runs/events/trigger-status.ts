import type { Task } from "../../api/task.ts";
import type { SubscriptionState } from "../../api/triggers.ts";
import { isConflict } from "../../kube/errors.ts";
import { keyOf, type Name, TASKS } from "../../kube/resources.ts";
import type { Replica } from "../context.ts";

const MOST_TRIES = 5;

/** Changes the counts of one webhook or subscription. Other replicas write them too, so a stale write is made again. */
export async function updateCounts(
  { client, watches }: Pick<Replica, "client" | "watches">,
  name: Name,
  [field, slug]: ["webhooks" | "subscriptions", string],
  change: (state: SubscriptionState) => SubscriptionState,
): Promise<void> {
  let task: Task | undefined = watches.tasks.get(keyOf(name));
  for (let tries = 1; task; tries++) {
    const status = { [field]: { [slug]: change(task.status?.[field]?.[slug] ?? {}) } };
    const metadata = { resourceVersion: task.metadata.resourceVersion };
    try {
      return void watches.tasks.observe(await client.merge(TASKS, name, { metadata, status }, "status"));
    } catch (error) {
      if (!isConflict(error) || tries === MOST_TRIES) throw error;
      task = await client.get(TASKS, name);
    }
  }
}
