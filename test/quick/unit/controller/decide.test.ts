import { describe, expect, test } from "vitest";
import { DEFAULT_SETTINGS } from "../../../../operator/api/settings.ts";
import { decide } from "../../../../operator/controller/taskrun/decide.ts";
import { ApiError } from "../../../../operator/kube/errors.ts";
import { observe } from "../../../../operator/pod/observe.ts";
import { sortRefusal } from "../../../../operator/pod/refusal.ts";
import { specHashOf } from "../../../../operator/runs/status/patch.ts";

const T0 = Date.parse("2026-01-01T00:00:00Z");
const ms = (seconds) => T0 + seconds * 1000;
const iso = (seconds) => new Date(ms(seconds)).toISOString();

describe("the next step", () => {
  const spec = { taskRef: { name: "t" }, params: { a: 1 } };
  const next = (seconds, { attempt, pod, edit }) => {
    const attempts = attempt && [{ podName: "p", createdAt: iso(0), ...attempt }];
    const run = { spec: { ...spec, ...edit }, status: { specHash: specHashOf(spec), timeout: 60, attempts } };
    return decide(run, pod, ms(seconds), DEFAULT_SETTINGS.limits);
  };
  const running = { is: "running", startedAt: T0 };
  const ended = { is: "ended", ending: { reason: "Completed", exitCode: 0 } };
  const pulling = { is: "waiting", reason: "ImagePullFailing", message: "No." };
  const unscheduled = { is: "waiting", reason: "Unschedulable", message: "No." };
  const stopping = { stopping: { reason: "TimedOut", message: "", at: iso(61) } };
  const renamed = { params: { b: 1 } };
  const ending = (step, reason) => ({ do: step, ending: { reason } });

  test.for([
    ["for a new run is to start it", 0, {}, { do: "start" }],
    ["is unchanged by a new TTL", 0, { edit: { ttlSecondsAfterFinished: 1 } }, { do: "start" }],
    ["for a renamed parameter is to fail", 0, { edit: renamed }, ending("finish", "SpecChanged")],
    [
      "for one renamed while the pod is awaited is to fail",
      0,
      { attempt: {}, edit: renamed },
      ending("decideToStop", "SpecChanged"),
    ],
    ["for one renamed once it runs is to go on", 1, { attempt: {}, pod: running, edit: renamed }, { do: "watch" }],
    ["before the timeout is to look again at it", 1, { attempt: {}, pod: running }, { do: "watch", until: ms(61) }],
    ["at the timeout is to stop", 61, { attempt: {}, pod: running }, ending("decideToStop", "TimedOut")],
    [
      "for a cancel that comes too late is the result",
      5,
      { attempt: {}, pod: ended, edit: { cancel: true } },
      ending("endAttempt", "Completed"),
    ],
    [
      "for an exit with 0 after SIGTERM is the timeout",
      62,
      { attempt: stopping, pod: ended },
      ending("endAttempt", "TimedOut"),
    ],
    [
      "for a container that will not stop is to wait",
      100,
      { attempt: stopping, pod: running },
      { do: "stop", until: ms(101) },
    ],
    ["for a dead node is to give up", 101, { attempt: stopping, pod: running }, ending("endAttempt", "TimedOut")],
    [
      "for a bad image is to wait from when it showed",
      350,
      { attempt: { stuckSince: iso(100) }, pod: pulling },
      { do: "await", until: ms(400) },
    ],
    [
      "for a bad image in the end is to fail",
      400,
      { attempt: { stuckSince: iso(100) }, pod: pulling },
      ending("decideToStop", "ImagePullFailed"),
    ],
    ["for no node is to wait longer", 3599, { attempt: {}, pod: unscheduled }, { do: "await" }],
    [
      "for no node in the end is to fail",
      3600,
      { attempt: {}, pod: unscheduled },
      ending("decideToStop", "StartTimedOut"),
    ],
    ["after a failed attempt is to rest", 11, { attempt: { finishedAt: iso(10) } }, { do: "rest", until: ms(12) }],
    ["after the rest is to start again", 12, { attempt: { finishedAt: iso(10) } }, { do: "start" }],
  ])("%s", ([, seconds, world, step]) => {
    expect(next(seconds, world)).toMatchObject(step);
  });
});

describe("a pod's container", () => {
  const pod = (state, status = {}, metadata = {}) => ({
    metadata,
    spec: { nodeName: "node" },
    status: { phase: "Running", containerStatuses: [{ name: "task", state }], ...status },
  });
  const exited = (exitCode, reason) => ({ terminated: { exitCode, reason, startedAt: iso(0), finishedAt: iso(5) } });
  const deleted = (askedAt, grace) => ({ deletionTimestamp: iso(askedAt + grace), deletionGracePeriodSeconds: grace });

  test.for([
    ["has ended before the pod's phase says so", pod(exited(0)), 5, "Completed"],
    ["that was killed waits for the kubelet to say why", pod(exited(137)), 6, undefined],
    ["that was killed for no stated cause is an error", pod(exited(137)), 11, "Error"],
    ["that ran out of memory waits for nothing", pod(exited(137, "OOMKilled")), 5, "OOMKilled"],
    ["is evicted", pod(exited(137), { phase: "Failed", reason: "Evicted" }), 6, "Evicted"],
    ["that ended before its pod was deleted keeps its result", pod(exited(0), {}, deleted(7, 10)), 8, "Completed"],
    ["that exits with 0 on deletion is lost", pod(exited(0), {}, deleted(4, 10)), 6, "PodLost"],
    ["is lost also once the deletion's time has been reset", pod(exited(0), {}, deleted(7, 0)), 8, "PodLost"],
    ["on a dead node is given time", pod({ running: { startedAt: iso(0) } }, {}, deleted(0, 10)), 39, undefined],
    ["on a dead node is lost in the end", pod({ running: { startedAt: iso(0) } }, {}, deleted(0, 10)), 40, "PodLost"],
    [
      "that the kubelet is ending waits for its exit code",
      pod({ running: { startedAt: iso(0) } }, { phase: "Failed", reason: "DeadlineExceeded" }),
      6,
      undefined,
    ],
    ["that the node refuses is rejected", pod(undefined, { phase: "Failed", reason: "OutOfcpu" }), 1, "PodRejected"],
  ])("%s", ([, given, seconds, reason]) => {
    const state = observe(given, ms(seconds));
    expect([state.is, state.ending?.reason]).toEqual([reason ? "ended" : "running", reason]);
  });

  test("that looks unstarted when its pod is deleted may be running, if the pod is on a node", () => {
    const going = pod({ waiting: {} }, { phase: "Pending" }, deleted(0, 10));
    const states = [observe(going, ms(39)), observe(going, ms(40)), observe({ ...going, spec: {} }, ms(0))];
    expect(states.map(({ is }) => is)).toEqual(["waiting", "ended", "ended"]);
  });

  test("that the kubelet cannot find has no exit code", () => {
    const missing = { terminated: { exitCode: 137, reason: "ContainerStatusUnknown" } };
    const { ending } = observe(pod(missing, { phase: "Failed" }), ms(1));
    expect([ending.reason, ending.exitCode]).toEqual(["PodLost", undefined]);
  });
});

test.for([
  [403, "Forbidden", "exceeded quota: q", "WaitingForQuota"],
  [409, "Conflict", "Operation cannot be fulfilled on resourcequotas", "PodCreationDelayed"],
  [
    403,
    "Forbidden",
    'error looking up service account a/default: serviceaccount "default" not found',
    "PodCreationDelayed",
  ],
  [500, "InternalError", "etcd", "PodCreationDelayed"],
  [403, "Forbidden", "failed quota: q: must specify limits.cpu", "PodRejected"],
  [403, "Forbidden", "violates PodSecurity", "PodRejected"],
])("a pod refused with %i %s %j is %s", ([code, reason, message, outcome]) => {
  const sorted = sortRefusal(new ApiError(code, reason, message));
  expect(sorted.quota ? "WaitingForQuota" : (sorted.wait ?? sorted.fail).reason).toBe(outcome);
});
