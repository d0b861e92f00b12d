// From a delivery to its one run.
import type { Request } from "express";
import { ANNOTATIONS, LABELS } from "../../api/names.ts";
import { childName } from "../../api/naming.ts";
import { slugOf } from "../../api/task.ts";
import { isFinal } from "../../api/taskrun-status.ts";
import { PAYLOAD_PARAMETER } from "../../api/triggers.ts";
import type { Exact } from "../../json/exact.ts";
import { iso } from "../../kube/clock.ts";
import { keyOf, TASK_RUNS } from "../../kube/resources.ts";
import { refOf, triggerKey } from "../../runs/definitions/of-run.ts";
import { createRun, freshName, type NewRun, valuesFor } from "../../runs/submit.ts";
import { PARSED_BYTES, whileChecking } from "../../runs/totals.ts";
import { parametersOf } from "../../task/triggers/payload.ts";
import { planTrigger, type TriggerPlan } from "../../task/triggers/plan.ts";
import { asHttpError, HttpError } from "../errors.ts";
import { fromAnnotation } from "../http/actor.ts";
import { check } from "../runs/check.ts";
import type { Server } from "../server.ts";
import type { Delivery, Hook } from "./admit.ts";
import { bodyOf, headersOf } from "./payload.ts";

const MINUTE_MS = 60_000;

export type Receipt = { run: string; repeated: boolean } | { ignored: string };

export class HookStarter {
  /** The deliveries that this replica is at work on, by webhook. */
  private readonly underWay = new Map<string, number>();

  constructor(private readonly server: Server) {}

  async start(hook: Hook, delivery: Delivery, request: Request): Promise<Receipt> {
    if (hook.webhook.scheme === "github" && request.get("x-github-event") === "ping")
      return { ignored: "it is GitHub's ping" };
    const key = triggerKey(refOf(hook.task), "webhook", hook.slug);
    const ahead = this.underWay.get(key) ?? 0;
    if (ahead >= this.server.settings.limits.webhookRuns) throw this.overload();
    this.underWay.set(key, ahead + 1);
    try {
      const plan = await this.plan(hook, delivery, request);
      if (!plan) return { ignored: "the webhook's condition does not hold" };
      return await this.create(hook, this.runFor(hook, delivery, plan, request), ahead + this.recentRuns(key));
    } finally {
      const left = (this.underWay.get(key) ?? 1) - 1;
      if (left === 0) this.underWay.delete(key);
      else this.underWay.set(key, left);
    }
  }

  private plan(
    { task, slug, webhook }: Hook,
    { bytes, secret }: Delivery,
    request: Request,
  ): Promise<TriggerPlan | undefined> {
    const { server } = this;
    const { limits } = server.settings;
    const { namespace } = task.metadata;
    return whileChecking(server, namespace, PARSED_BYTES * bytes.length, async () => {
      const payload = new Map<string, Exact>([
        ["slug", slug],
        ["body", bodyOf(bytes, request.get("content-type") ?? "", limits)],
        ["headers", headersOf(request.headers, secret)],
      ]);
      const sandbox = server.sandbox.for(namespace, limits);
      const plan = await planTrigger(webhook, task.spec.parameters ?? [], { webhook: payload }, sandbox);
      if (!plan.ok) throw new HttpError("TemplateError", plan.problem);
      if (!webhook.scheme && !plan.value?.values.has(PAYLOAD_PARAMETER))
        plan.value?.values.set(PAYLOAD_PARAMETER, payload);
      return plan.value;
    });
  }

  /** The name is a keyed hash of the delivery, so any replica makes the same run, and nobody else can make it first. */
  private runFor(
    { task: { metadata, spec }, slug }: Hook,
    { id, user }: Delivery,
    plan: TriggerPlan,
    request: Request,
  ): NewRun {
    const { keys, clock, settings } = this.server;
    const [base, same] = [`${metadata.name}-${slug}`, plan.key ?? id];
    const hash = same && keys.hash("delivery", `${keyOf(metadata)}/${slug}/${same}`).slice(0, 16);
    const keepUntil = iso(clock.now() + settings.retention.webhookSeconds * 1000);
    return {
      namespace: metadata.namespace,
      name: hash ? childName(base, hash) : freshName(base),
      slug: slugOf(metadata.name, spec),
      origin: "webhook",
      labels: { [LABELS.webhook]: slug },
      annotations: { ...fromAnnotation(request), ...(hash && { [ANNOTATIONS.keepUntil]: keepUntil }) },
      spec: { taskRef: { name: metadata.name }, runner: user?.username, allowCachedMaxAge: 0 },
      values: valuesFor(parametersOf(spec) ?? [], plan.values),
    };
  }

  private async create({ task }: Hook, wanted: NewRun, load: number): Promise<Receipt> {
    const { server } = this;
    const repeated = (await server.client.getMetadata(TASK_RUNS, wanted)) !== undefined;
    if (!repeated && load >= server.settings.limits.webhookRuns) throw this.overload();
    if (!repeated) await check(server, wanted, task).catch(retryIfOurs);
    // The first try may have died before it made the Secret of the run's values.
    if (!repeated || wanted.values.secret.size > 0)
      await server.changes.arrival(await createRun(server.client, wanted).catch(retryIfOurs), server.signal);
    return { run: wanted.name, repeated };
  }

  private recentRuns(key: string): number {
    const since = this.server.clock.now() - MINUTE_MS;
    const runs = this.server.watches.runsByTrigger(key);
    return runs.filter(
      ({ metadata, status }) => !isFinal(status?.phase) || Date.parse(metadata.creationTimestamp) > since,
    ).length;
  }

  private overload(): HttpError {
    const most = this.server.settings.limits.webhookRuns;
    return new HttpError(
      "Unavailable",
      `the webhook has ${most} runs that are active or new (limits.webhookRuns); try again later`,
    );
  }
}

/** A broken task or a full quota is no fault of the sender's, and only a 5xx makes it try again. */
function retryIfOurs(cause: unknown): never {
  const { code, message } = asHttpError(cause);
  throw code === "InvalidTask" || code === "Forbidden" ? new HttpError("Unavailable", message) : cause;
}
