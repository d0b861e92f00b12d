import type { Request } from "express";
import type { TaskRun } from "../../api/taskrun.ts";
import { type Caller, identify } from "../auth/callers.ts";
import { HttpError } from "../errors.ts";
import { requireServed } from "../runs/find.ts";
import type { Server } from "../server.ts";

/** A caller of the SDKs' routes. What Airplane calls an environment is a namespace. */
export type SdkCaller = Caller & { namespace: string };

export async function sdkCaller(server: Server, request: Request): Promise<SdkCaller> {
  const caller = await identify(server, request);
  const named = ["x-airplane-env-id", "x-airplane-env-slug"].map((header) => request.get(header)).filter(Boolean);
  const namespace = caller.run?.metadata.namespace ?? named[0];
  if (!namespace)
    throw new HttpError("BadRequest", "name the namespace: set AIRPLANE_ENV_SLUG, or X-Airplane-Env-Slug");
  if (caller.run && named.some((other) => other !== namespace))
    throw new HttpError("Forbidden", `a run's token works only in its own namespace, ${namespace}`);
  requireServed(server, namespace);
  return { ...caller, namespace };
}

/** For what only a running task can do. */
export async function callingRun(server: Server, request: Request): Promise<TaskRun> {
  const { run } = await sdkCaller(server, request);
  if (!run) throw new HttpError("BadRequest", "only a running task can do that; send its AIRPLANE_TOKEN");
  return run;
}
