import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from "prom-client";
import { Shares } from "../fair/shares.ts";
import type { Totals } from "./totals.ts";
import { TaskMetrics } from "./task-metrics.ts";

export class Metrics {
  readonly registry = new Registry();
  readonly tasks = new TaskMetrics(this.registry);
  /** Set by the leader for as long as it leads. */
  queueDepths: (() => Record<string, number>) | undefined;

  readonly runs = this.counter("runs_total", "Runs that have finished.", ["namespace", "phase", "reason"]);
  readonly runbookRuns = this.counter("runbook_runs_total", "Runs of runbooks that have finished.", [
    "namespace",
    "phase",
    "reason",
  ]);
  readonly incompleteOutputs = this.counter(
    "incomplete_outputs_total",
    "Finished runs whose OutputComplete is not True.",
    ["reason"],
  );
  readonly logReconnects = this.counter(
    "log_reconnects_total",
    "Times that the log of a running container was opened again.",
    [],
  );
  readonly cacheLookups = this.counter("cache_lookups_total", "Requests that could come from the cache: hit or miss.", [
    "namespace",
    "result",
  ]);
  readonly requests = this.counter("http_requests_total", "Requests to the server, by status code.", ["code"]);
  readonly statusWrites = this.counter("status_writes_total", "Writes to a run's status.", ["purpose"]);
  readonly reconcileErrors = this.counter("reconcile_errors_total", "Reconciles that failed and will be retried.", [
    "queue",
  ]);
  readonly timeToStart = this.seconds("run_start_seconds", "Time from a run's creation until its container starts.");
  readonly duration = this.seconds(
    "run_duration_seconds",
    "Time from a run's first container start until it finishes.",
  );
  private readonly etcdBytes = this.gauge("etcd_bytes", "Output, files and logs kept in etcd.", []);
  private readonly staleWatches = this.gauge(
    "stale_watches",
    "Kinds of object that the API server refuses to let us watch.",
    [],
  );
  private readonly leader = this.gauge("leader", "1 on the replica that leads.", []);
  private readonly queueDepth = this.gauge("queue_depth", "Keys waiting for a reconcile.", ["queue"]);
  private readonly shareUsed = this.gauge("total_used_ratio", "How much of each total is in use.", ["total"]);
  private readonly shareWaiting = this.gauge("total_waiting", "Work that waits for room in each total.", ["total"]);

  constructor(
    private readonly bytesInEtcd: () => number,
    private readonly stale: () => string[] = () => [],
    private readonly totals: Partial<Totals> = {},
  ) {
    // The default samples the event loop 100 times a second, which an idle operator should not pay for.
    collectDefaultMetrics({ register: this.registry, eventLoopMonitoringPrecision: 100 });
  }

  async text(): Promise<string> {
    this.tasks.collect();
    this.etcdBytes.set(this.bytesInEtcd());
    this.staleWatches.set(this.stale().length);
    this.leader.set(this.queueDepths ? 1 : 0);
    this.queueDepth.reset();
    for (const [queue, depth] of Object.entries(this.queueDepths?.() ?? {})) this.queueDepth.set({ queue }, depth);
    for (const [total, shares] of Object.entries(this.totals)) {
      if (!(shares instanceof Shares)) continue;
      this.shareUsed.set({ total }, shares.used / shares.total);
      this.shareWaiting.set({ total }, shares.waiting);
    }
    return this.registry.metrics();
  }

  private counter<Label extends string>(name: string, help: string, labelNames: Label[]): Counter<Label> {
    return new Counter({ name: `airstrip_${name}`, help, labelNames, registers: [this.registry] });
  }

  private gauge<Label extends string>(name: string, help: string, labelNames: Label[]): Gauge<Label> {
    return new Gauge({ name: `airstrip_${name}`, help, labelNames, registers: [this.registry] });
  }

  private seconds(name: string, help: string): Histogram {
    const buckets = [0.5, 1, 2, 5, 10, 30, 60, 300, 900, 3600];
    return new Histogram({ name: `airstrip_${name}`, help, buckets, registers: [this.registry] });
  }
}
