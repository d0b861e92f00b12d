import type { Logger } from "pino";
import type { Settings } from "../api/settings.ts";
import type { Client } from "../kube/client.ts";
import { type Clock, systemClock } from "../kube/clock.ts";
import { EventRecorder } from "../kube/events.ts";
import { Keys } from "../kube/keys.ts";
import { TASK_RUNS } from "../kube/resources.ts";
import { ClusterStore } from "../store/cluster.ts";
import { EtcdBudget } from "../store/etcd-budget.ts";
import { Stores } from "../store/stores.ts";
import { Uploads } from "../store/uploads.ts";
import { Sandbox } from "../template/sandbox.ts";
import { Sources } from "./cache/sources.ts";
import type { Replica } from "./context.ts";
import { Handover } from "./handover.ts";
import { Metrics } from "./metrics.ts";
import { expendableRuns } from "./retire/delete.ts";
import { ShortLogs } from "./short-logs.ts";
import { totalsFor } from "./totals.ts";
import { Watches } from "./watches.ts";
import { Audit } from "./audit.ts";
import { Outcomes } from "./outcomes.ts";

export function createReplica(client: Client, settings: Settings, log: Logger, clock: Clock = systemClock): Replica {
  const { limits } = settings;
  const watches = new Watches(client, settings, log);
  const etcd = new EtcdBudget(client, watches, limits, expendableRuns(client, watches, clock));
  const events = new EventRecorder(client, log);
  const keys = new Keys();
  const store = new Stores({
    settings,
    cluster: new ClusterStore(client, { maxBytes: limits.clusterObjectBytes, budget: etcd }),
    installation: () => keys.name("installation").toString("hex", 0, 6),
    onFallback({ namespace, owner: { name, uid }, holds }, cause) {
      const message = `The ${holds} is kept in the cluster instead of S3: ${cause}`;
      log.warn({ run: `${namespace}/${name}` }, message);
      events.record(
        TASK_RUNS,
        { metadata: { namespace, name, uid } },
        { type: "Warning", reason: "StoredInCluster", message },
      );
    },
  });
  const totals = totalsFor(settings);
  const sandbox = new Sandbox({
    timeoutMs: limits.templateMilliseconds,
    memoryBytes: limits.templateMemoryBytes,
    threads: totals.templateThreads,
  });
  const base = { settings, log, clock, client, watches, etcd, store, sandbox, events, keys, totals };
  const outcomes = new Outcomes(watches);
  const metrics = new Metrics(
    () => etcd.total,
    () => watches.stale(),
    totals,
  );
  metrics.tasks.follow(watches, outcomes, limits.metricTasks);
  return {
    ...base,
    outcomes,
    metrics,
    audit: new Audit(log),
    sources: new Sources(watches.runs),
    uploads: new Uploads(base),
    handover: new Handover(),
    shortLogs: new ShortLogs(),
  };
}
