import type { Parameter } from "../../api/parameter.ts";
import type { TaskSpec } from "../../api/task.ts";
import { PAYLOAD_PARAMETER } from "../../api/triggers.ts";

/** A task's parameters, with the one that Airplane's webhooks fill, which its tasks do not declare. */
export function parametersOf({
  parameters,
  webhooks = {},
}: Pick<TaskSpec, "parameters" | "webhooks">): Parameter[] | undefined {
  const takesPayload = Object.values(webhooks).some(({ scheme }) => scheme === undefined);
  if (!takesPayload || parameters?.some(({ slug }) => slug === PAYLOAD_PARAMETER)) return parameters;
  return [...(parameters ?? []), { slug: PAYLOAD_PARAMETER, type: "json", required: false }];
}
