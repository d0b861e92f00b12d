import { LABELS } from "../../api/names.ts";
import type { TaskSpec } from "../../api/task.ts";
import { kindOf } from "../../task/kind-of.ts";
import type { ResourceLookup } from "../../task/resources.ts";
import type { Pair } from "../flags.ts";

/** `--resource slug=URL` in the place of labelled Secrets. The URL's scheme, or else the task, says what kind it is. */
export function resourcesFrom(flags: Pair[], task: TaskSpec): ResourceLookup {
  const { kind: taskKind, spec } = kindOf(task);
  const own = taskKind.resource?.(spec);
  return (name) => {
    const url = flags.findLast(([slug]) => slug === name)?.[1];
    if (url === undefined) return [];
    const api =
      (own?.name === name ? own.kinds.find((one) => one === "graphql" || one === "slack") : undefined) ?? "rest";
    const kind = /^(jdbc:)?postgres/i.test(url) ? "postgres" : /^(jdbc:)?(mysql|mariadb)/i.test(url) ? "mysql" : api;
    return [
      { metadata: { name, labels: { [LABELS.resource]: kind } }, data: { url: Buffer.from(url).toString("base64") } },
    ];
  };
}
