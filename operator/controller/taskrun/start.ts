import { ANNOTATIONS } from "../../api/names.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { openAttempt } from "../../api/taskrun-status.ts";
import { type Reconciled, sooner } from "../../kube/queue.ts";
import type { Pod } from "../../kube/resources.ts";
import { podNameOf } from "../../pod/build.ts";
import type { Ending } from "../../pod/observe.ts";
import { sortRefusal } from "../../pod/refusal.ts";
import { turnOf } from "../../pod/turns.ts";
import { fingerprintOf } from "../../runs/cache/key.ts";
import { type Wanted, wantedBy } from "../../runs/cache/sources.ts";
import type { Context } from "../../runs/context.ts";
import { approvalGate, checkWaiting } from "../../runs/gates/approval.ts";
import type { CacheGate } from "../../runs/gates/cache.ts";
import { taskGate, type TaskSources } from "../../runs/gates/definition.ts";
import { inputsGate } from "../../runs/gates/inputs.ts";
import type { QuotaGate } from "../../runs/gates/quota.ts";
import type { SlotGate } from "../../runs/gates/slot.ts";
import { end, type End, PASS, type Verdict, type Wait } from "../../runs/gates/verdict.ts";
import type { Waits } from "../../runs/gates/waits.ts";
import { seatOf } from "../../runs/handover.ts";
import { runInput } from "../../runs/input.ts";
import { wholeRun } from "../../runs/slim.ts";
import type { Change } from "../../runs/status/change.ts";
import { arrivalOf } from "../../runs/status/patch.ts";
import { refresh, writeStatus } from "../../runs/status/write.ts";
import { summaryOf } from "../../runs/summary.ts";
import { whileChecking } from "../../runs/totals.ts";
import type { RunInput } from "../../task/input.ts";
import { overrideProblems, timeoutOf } from "../../task/overrides.ts";
import type { ContainerPlan, Refusal } from "../../task/plan.ts";
import { type CheckedRun, checkRun, planRun } from "../../task/prepare.ts";
import type { Claims } from "../warm/claims.ts";
import { waitingForPod } from "../warm/line.ts";
import { attemptEnded, attemptOpened, attemptOpenedWarm } from "./changes.ts";
import { createAttemptPod } from "./create-pod.ts";
import { SPEC_CHANGED, specChanged } from "./decide.ts";

export interface Gates {
  waits: Waits;
  tasks: TaskSources;
  cache: CacheGate;
  slot: SlotGate;
  quota: QuotaGate;
}

/** A run that has passed the checks of its inputs. */
interface Planned {
  task: RunInput["task"];
  plan: ContainerPlan;
  concurrencyKey?: string;
  /** The run's own, which the cache may have left out. */
  constraints: TaskRun["spec"]["constraints"];
  /** What the status gains once the run is tied to this version of its task. */
  pin: Change;
}

type Started = Verdict<{ pod?: Pod }>;

/** Takes a run through the gates, in order, to an attempt's pod. */
export class Starter {
  constructor(
    private readonly context: Context,
    private readonly gates: Gates,
    private readonly claims: Claims,
  ) {}

  async start(run: TaskRun, requeue: () => void): Promise<{ result: Reconciled; pod?: Pod }> {
    let pod: Pod | undefined;
    const gates = async (): Promise<Verdict> => {
      const verdict = await this.claims.line.during(run, () => this.passGates(run));
      if (verdict.is === "pass") pod = verdict.pod;
      return verdict.is === "end" ? this.closeAttempt(run, verdict) : verdict;
    };
    const result = await this.gates.waits.enter(run, gates, requeue);
    // An attempt that has only now been opened brings the run back here by its write.
    const attempt = openAttempt(run.status);
    const startBy = attempt && Date.parse(attempt.createdAt) + this.context.settings.limits.startSeconds * 1000;
    return { result: sooner(result, startBy ?? Infinity), pod };
  }

  private async passGates(held: TaskRun): Promise<Started> {
    const { context, gates } = this;
    const decided = await checkWaiting(context, held);
    if (decided.is !== "pass") return decided;
    // A queued run's status says all that these two need, so it makes no request until its turn.
    const queued = held.status?.concurrency ? gates.slot.check(held, held.status.concurrency) : PASS;
    const turn = queued.is === "pass" ? gates.quota.checkQueued(held) : queued;
    if (turn.is !== "pass") return turn;

    const { namespace } = held.metadata;
    const checked = await whileChecking(context, namespace, held.leftOut ?? 0, async () => {
      const run = await wholeRun(context.client, context.watches.runs, held);
      // A write from here on has the whole spec, and so can record its hash.
      return { ...(await this.check(run)), written: run };
    });
    if (checked.is !== "pass") return checked;
    const { written: run, planned, wanted } = checked;
    const cached = await gates.cache.check(run, wanted);
    if (cached.is !== "pass") return { written: run, ...pinned(cached, planned.pin) };
    try {
      const started = await this.takeTurn(run, { ...planned, pin: { ...planned.pin, cache: cached.cache } });
      return started.is === "pass" ? started : { written: run, ...started };
    } finally {
      gates.cache.release(run, wanted.key);
    }
  }

  private async check(run: TaskRun): Promise<Verdict<{ planned: Planned; wanted: Wanted }>> {
    const { context, gates } = this;
    if (specChanged(run)) return end(SPEC_CHANGED);
    const found = await taskGate(context, gates.tasks, run);
    if (found.is !== "pass") return found;
    const { slug, version, spec } = found.task;
    const name = run.spec.taskRef?.name;
    const task = { ...found.task, name: name ?? slug };
    const pin: Change = {
      task: { name, slug, version },
      timeout: timeoutOf(run.spec, spec, context.settings.limits),
      retries: spec.retries,
    };
    const problems = overrideProblems(run.spec, spec, context.settings.limits);
    if (problems.length > 0) return pinned(end({ reason: "InvalidRun", message: problems.join("; ") }), pin);

    const inputs = await inputsGate(
      context,
      run,
      { slug, parameters: spec.parameters },
      (secrets) => runInput(context, run, task, secrets),
      checkAndPlan,
    );
    // A run that waits here is not pinned, since the remedy may be an edit to the Task.
    if (inputs.is !== "pass") return inputs.is === "end" ? pinned(inputs, pin) : inputs;
    const { params, plan, concurrencyKey: key, isKeySecret } = inputs.checked;
    pin.summary = summaryOf(spec.parameters, params);
    const approved = await approvalGate(context, run, found.task, params);
    if (approved.is !== "pass") return pinned(approved, pin);
    const concurrencyKey = key && isKeySecret ? gates.slot.hidden(key) : key;
    const wanted = await wantedBy(
      context.client,
      inputs.input,
      fingerprintOf(context.keys, inputs.input, params, plan.image),
    );
    return { is: "pass", wanted, planned: { task, plan, concurrencyKey, pin, constraints: run.spec.constraints } };
  }

  private async takeTurn(run: TaskRun, planned: Planned): Promise<Started> {
    const { context, gates } = this;
    const { task, plan, concurrencyKey, pin } = planned;
    if (concurrencyKey) {
      pin.concurrency = run.status?.concurrency ?? {
        key: concurrencyKey,
        limit: task.spec.concurrencyLimit ?? 1,
        arrival: arrivalOf(run),
      };
      const slot = gates.slot.check(run, pin.concurrency);
      // The cache gate has counted on this write, for identical runs to find this one.
      if (slot.is !== "pass") return slot.change ? pinned(slot, pin) : slot;
    }
    if (openAttempt(run.status)) {
      // A leader who has been replaced would fail at the attempt's write, which is not made again here.
      if (!(await refresh(context, run))) return { is: "wait", for: [], until: 0 };
      return this.createPod(await writeStatus(context, run, { cache: pin.cache }), planned);
    }

    const claim = await this.claims.claim({ run, task, plan, timeout: pin.timeout ?? 0 });
    // The first in line is not worth a write, unless other gates count on it.
    if (claim?.is === "wait")
      return claim.until && !pin.cache && !pin.concurrency
        ? claim
        : pinned({ ...claim, change: waitingForPod(run) }, pin);
    if (claim) {
      const opening = writeStatus(context, run, { ...pin, ...attemptOpenedWarm(run, claim.pod, context.clock.now()) });
      await context.handover.offer(seatOf(claim.pod.metadata, turnOf(claim.pod)), claim.job, opening);
      return { is: "pass", pod: claim.pod };
    }
    // The attempt is in the status before its pod exists.
    const opened = {
      ...pin,
      ...attemptOpened(run, podNameOf(run, (run.status?.attempts?.length ?? 0) + 1), context.clock.now()),
    };
    const quota = gates.quota.checkNew(run, task.version);
    return quota.is === "pass"
      ? this.createPod(await writeStatus(context, run, opened), planned)
      : pinned(quota, opened);
  }

  private async createPod(run: TaskRun, { task, plan, constraints }: Planned): Promise<Started> {
    const { context } = this;
    let pod: Pod;
    try {
      pod = await createAttemptPod(context, this.gates.tasks.versions, {
        run: { ...run, spec: { ...run.spec, constraints } },
        task,
        plan,
      });
    } catch (error) {
      return { ...this.refused(run, error), written: run };
    }
    // An earlier request, made with other values, took effect after all. No key names what that pod will do.
    const key = pod.metadata.annotations?.[ANNOTATIONS.cacheKey];
    if (key !== undefined && key !== run.status?.cache?.key) await writeStatus(context, run, { cache: undefined });
    return { is: "pass", pod };
  }

  private refused(run: TaskRun, error: unknown): End | Wait {
    const refusal = sortRefusal(error);
    if ("fail" in refusal) return end(refusal.fail);
    if ("quota" in refusal) return this.gates.quota.refused(run, refusal.quota);
    const now = this.context.clock.now();
    const waitedMs = now - Date.parse(openAttempt(run.status)?.createdAt ?? run.metadata.creationTimestamp);
    const change = run.status?.reason === refusal.wait.reason ? undefined : refusal.wait;
    return { is: "wait", for: [], until: now + Math.min(15_000, 250 + waitedMs / 4), change };
  }

  /** A run that ends at a gate may have an attempt open, which then ends too, and may be retried. */
  private closeAttempt(stale: TaskRun, verdict: End): End {
    const run = verdict.written ?? stale;
    if (!openAttempt(run.status)) return verdict;
    const { reason, message = "" } = verdict.change;
    const ending = { reason: reason as Ending["reason"], message };
    return { ...verdict, change: attemptEnded(run, ending, { finishedAt: this.context.clock.now() }) };
  }
}

function pinned<Held extends End | Wait>(verdict: Held, pin: Change): Held {
  return { ...verdict, change: { ...pin, ...verdict.change } };
}

async function checkAndPlan(input: RunInput): Promise<(CheckedRun & Pick<Planned, "plan">) | Refusal> {
  const checked = await checkRun(input);
  if (!checked.ok) return checked;
  const planned = await planRun(input, checked.params);
  return planned.ok ? { ...checked, plan: planned.plan } : planned;
}
