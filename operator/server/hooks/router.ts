// Where others start a task. The webhook's own secret is the only credential here.
import { Router } from "express";
import { keyOf } from "../../kube/resources.ts";
import { asHttpError, HttpError } from "../errors.ts";
import type { Server } from "../server.ts";
import { admit } from "./admit.ts";
import { Refusals } from "./refusals.ts";
import { HookStarter } from "./start.ts";

const RETRY_SECONDS = 30;

export function hooksRouter(server: Server): Router {
  const [starter, refusals] = [new HookStarter(server), new Refusals(server)];
  return Router().all("/:namespace/:name/:slug{/:token}", async (request, response) => {
    const { slug, token = "" } = request.params;
    // Only the cache is asked, so a stranger's guesses cost the API server nothing.
    const task = server.watches.tasks.get(keyOf(request.params));
    const webhooks = task?.metadata.deletionTimestamp ? {} : (task?.spec.webhooks ?? {});
    const webhook = Object.hasOwn(webhooks, slug) ? webhooks[slug] : undefined;
    if (!task || !webhook) throw new HttpError("NotFound", "there is no such webhook; the task's page has its URL");
    if (request.method !== "POST") throw new HttpError("BadRequest", "a delivery is a POST");
    const hook = { task, slug, webhook };
    try {
      const receipt = await starter.start(hook, await admit(server, hook, token, request, response), request);
      response.status("run" in receipt && !receipt.repeated ? 202 : 200).json(receipt);
    } catch (cause) {
      const error = asHttpError(cause);
      refusals.note(hook, error);
      if (error.status === 503) response.set("retry-after", String(RETRY_SECONDS));
      throw cause;
    }
  });
}
