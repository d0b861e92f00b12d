// What launchers call. A pod's token opens that pod's routes and nothing else.
import { type Request, Router } from "express";
import { ANNOTATIONS } from "../api/names.ts";
import type { TaskRun } from "../api/taskrun.ts";
import { isFinal, openAttempt } from "../api/taskrun-status.ts";
import type { Hold } from "../fair/shares.ts";
import { isAmong } from "../kube/keys.ts";
import { keyOf, type Name, type Pod, PODS } from "../kube/resources.ts";
import { podTokens } from "../pod/launch.ts";
import { takeDelivery } from "../runs/delivery.ts";
import { StoreRefusal } from "../store/store.ts";
import { HttpError } from "./errors.ts";
import { bytesOf } from "./http/body.ts";
import { takeTurn } from "./http/turn.ts";
import { Jobs } from "./jobs.ts";
import type { Server } from "./server.ts";

export function podsRouter(server: Server): Router {
  const jobs = new Jobs(server);
  const router = Router().get("/:namespace/:name/job", async (request, response) => {
    const hungUp = new AbortController();
    response.once("close", () => hungUp.abort());
    const job = await jobs.next(
      await callingPod(server, request),
      Number(request.query.turn) || undefined,
      hungUp.signal,
    );
    response.status(job ? 200 : 204).send(job);
  });
  return router.put("/:namespace/:name/output", async (request, response) => {
    const pod = await callingPod(server, request);
    const run = runOf(server, pod);
    const turn = (bytes: number): Promise<Hold> =>
      takeTurn(server.totals.finishing, pod.metadata.namespace, bytes, response);
    try {
      await takeDelivery(server, run, pod, bytesOf(request, server.settings.limits), turn);
    } catch (error) {
      // A launcher repeats a request that fails with a 5xx.
      throw error instanceof StoreRefusal ? new HttpError("TooLarge", error.message) : error;
    }
    response.status(204).end();
  });
}

async function callingPod({ keys, watches, client }: Server, request: Request<Name>): Promise<Pod> {
  const name = { namespace: request.params.namespace, name: request.params.name };
  if (!isAmong(request.get("x-airplane-token") ?? "", podTokens(keys, name)))
    throw new HttpError("Unauthenticated", "only a pod's own launcher may call this");
  const pod = watches.pods.get(keyOf(name)) ?? (await client.get(PODS, name));
  if (!pod) throw new HttpError("Gone", "the pod has been deleted");
  return pod;
}

function runOf({ watches }: Server, { metadata }: Pod): TaskRun {
  const run = watches.runs.get(`${metadata.namespace}/${metadata.annotations?.[ANNOTATIONS.run]}`);
  if (run && !isFinal(run.status?.phase) && openAttempt(run.status)?.podName === metadata.name) return run;
  if (run?.status?.attempts?.some(({ podName }) => podName === metadata.name))
    throw new HttpError("Gone", "the pod's attempt has ended");
  throw new HttpError("Unavailable", "this replica does not know the pod's run yet; try again");
}
