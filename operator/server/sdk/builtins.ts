import { valuesFor } from "../../runs/submit.ts";
import type { Exact } from "../../json/exact.ts";
import { attachedResource, builtinRun, type Calling, resourceId } from "../../task/builtin/sdk.ts";
import { HttpError } from "../errors.ts";
import type { Order } from "../runs/start.ts";
import type { Server } from "../server.ts";
import type { SdkCaller } from "./caller.ts";
import { inheritedBy } from "./inherited.ts";

interface Call {
  slug: string;
  resources: Record<string, string>;
  values: Map<string, Exact>;
  allowCachedMaxAge: number | undefined;
}

/** The run for a call such as airplane.sql.query, if the caller may make it. */
export async function builtinOrder(server: Server, caller: SdkCaller, call: Call): Promise<Order> {
  const { resource, calling } = await grant(server, caller, call);
  const made = builtinRun(call.slug, call.values, resource, calling);
  if (!made.ok) throw new HttpError("InvalidParams", made.problem);
  const { taskSpec, params } = made.value;
  return {
    namespace: caller.namespace,
    slug: taskSpec.slug ?? "",
    origin: "sdk",
    spec: { taskSpec, allowCachedMaxAge: call.allowCachedMaxAge },
    values: valuesFor(taskSpec.parameters ?? [], params, await inheritedBy(server, caller)),
  };
}

async function grant(server: Server, caller: SdkCaller, call: Call): Promise<{ resource: string; calling: Calling }> {
  const { namespace } = caller;
  if (caller.user) {
    // From outside a pod, the call is an inline spec like any other.
    for (const resource of ["tasks", "taskruns"])
      await server.rights.require(caller.user, "create", resource, { namespace });
    return { resource: resourceId(call), calling: {} };
  }
  const calling = await server.children.grantsOf(caller.run);
  const attached = attachedResource(call, calling, server.watches.resourcesIn(namespace));
  if (!attached.ok) throw new HttpError("Forbidden", attached.problem);
  return { resource: attached.value, calling };
}
