// What deployed tasks will wait for in vain, since only a person can create it.
import { LABELS } from "../../api/names.ts";
import type { TaskSpec } from "../../api/task.ts";
import type { Client } from "../../kube/client.ts";
import { unless } from "../../kube/errors.ts";
import { CONFIG_MAPS, SECRETS } from "../../kube/resources.ts";
import { listAll } from "../../kube/scan.ts";
import { configsOf } from "../../task/configs.ts";
import { kindOf, taskFiles } from "../../task/kind-of.ts";
import { attachmentsOf, namesOf } from "../../task/resources.ts";
import { isForbidden } from "../run/runs.ts";

/** Empty for someone who may not list Secrets. */
export async function missingFor(client: Client, namespace: string, tasks: TaskSpec[]): Promise<string[]> {
  const [resources, configs] = [
    new Set(tasks.flatMap(resourcesOf)),
    new Set(tasks.flatMap(configsOf).map(({ name }) => name)),
  ];
  if (resources.size + configs.size === 0) return [];
  const labelled = { namespace, labelSelector: `${LABELS.config}=true` };
  const found = await unless(
    isForbidden,
    Promise.all([
      listAll(client, SECRETS, { namespace, labelSelector: LABELS.resource, metadataOnly: true }),
      listAll(client, SECRETS, labelled),
      listAll(client, CONFIG_MAPS, labelled),
    ]),
  );
  if (!found) return [];
  const [secrets, ...holders] = found;
  for (const name of secrets.flatMap(namesOf)) resources.delete(name);
  for (const name of holders.flat().flatMap(({ data }) => Object.keys(data ?? {}))) configs.delete(name);
  return [
    ...[...resources].map(
      (name) => `the resource "${name}" does not exist yet; create a Secret for it, labelled ${LABELS.resource}`,
    ),
    ...[...configs].map(
      (name) => `the config variable "${name}" does not exist yet; add it to a Secret labelled ${LABELS.config}=true`,
    ),
  ];
}

function resourcesOf(task: TaskSpec): string[] {
  const { kind, spec } = kindOf(task);
  const posts = [...taskFiles(task).values()].some(({ data }) => /\bslack\.(message|upload)\(/.test(data.toString()));
  return [
    ...attachmentsOf(task).values(),
    ...(kind.resource ? [kind.resource(spec).name] : []),
    ...(posts ? ["team_slack"] : []),
  ];
}
