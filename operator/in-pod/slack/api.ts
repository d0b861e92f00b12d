// Calls on Slack. Only a refusal for going too fast is tried again: after any other failure the message may have been posted.
import { setTimeout as sleep } from "node:timers/promises";
import * as z from "zod/mini";
import type { SlackJob } from "../../task/kinds/slack.ts";
import { Failure, reasonOf } from "../failure.ts";
import { readBody } from "../http/response.ts";
import { MAX_WAIT_SECONDS, waitSeconds } from "../http/retry.ts";
import { type Request, send } from "../http/send.ts";

const REMEDIES: Record<string, string> = {
  channel_not_found: "check the channel's name, and invite the bot if it is private",
  not_in_channel: "invite the bot to the channel",
  invalid_auth: "check the resource's token",
  missing_scope: "add the scope to the Slack app, and install it again",
  no_service: "the incoming webhook has been removed; make another",
};

const replySchema = z.object({
  ok: z.boolean(),
  error: z.optional(z.string()),
  needed: z.optional(z.string()),
  response_metadata: z.optional(z.object({ messages: z.optional(z.array(z.string())) })),
});

/** A method of the Web API. Each takes a form, in which lists and maps are JSON. */
export async function call<T>(
  { url, token, ca }: SlackJob,
  method: string,
  fields: object,
  schema: z.ZodMiniType<T>,
): Promise<T> {
  const form = Object.entries(fields)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]): [string, string] => [name, typeof value === "string" ? value : JSON.stringify(value)]);
  const headers: Request["headers"] = [
    ["Authorization", `Bearer ${token}`],
    ["Content-Type", "application/x-www-form-urlencoded"],
  ];
  const json = jsonIn(await post({ url: `${url}/${method}`, headers, body: new URLSearchParams(form).toString(), ca }));
  const { ok, error, needed, response_metadata: details } = replySchema.safeParse(json).data ?? {};
  if (error !== undefined) throw refusal(method, error, [needed ?? [], details?.messages ?? []].flat());
  const reply = schema.safeParse(json);
  if (!ok || !reply.success) throw new Failure(`the answer to ${method} is not Slack's; check the resource's url`);
  return reply.data;
}

/** Returns the body of a successful answer. */
export async function post(request: Omit<Request, "method">): Promise<string> {
  // The rest of the URL may be a credential.
  const { host } = new URL(request.url);
  for (let attempt = 1, waited = 0; ; attempt++) {
    const response = await send({ ...request, method: "POST", followRedirects: false }).catch((error: unknown) => {
      throw error instanceof Failure ? error : new Failure(`the request to ${host} failed: ${reasonOf(error)}`);
    });
    const { statusCode = 0, headers } = response;
    const text = (await readBody(response)).toString();
    if (statusCode >= 200 && statusCode < 300) return text;
    if (statusCode !== 429) throw refusal(`the request with ${statusCode}`, text.trim().slice(0, 200), []);
    // Pods that were refused together must not come back together.
    const seconds = waitSeconds(attempt, headers["retry-after"]) + Math.random() * Math.min(attempt, 10);
    if ((waited += seconds) > MAX_WAIT_SECONDS)
      throw new Failure(
        `Slack asks for a wait of over ${MAX_WAIT_SECONDS} s in all; post less, or run the task again later`,
      );
    console.log(`Slack asks us to slow down. Trying again in ${seconds.toFixed(1)} s`);
    await sleep(seconds * 1000);
  }
}

function refusal(what: string, error: string, details: string[]): Failure {
  const remedy = Object.hasOwn(REMEDIES, error) ? `; ${REMEDIES[error]}` : "";
  return new Failure(`Slack refused ${what}: ${error}${details.length > 0 ? ` (${details.join("; ")})` : ""}${remedy}`);
}

function jsonIn(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
