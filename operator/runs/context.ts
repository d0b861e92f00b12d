import type { Logger } from "pino";
import type { Settings } from "../api/settings.ts";
import type { Client } from "../kube/client.ts";
import type { Clock } from "../kube/clock.ts";
import type { EventRecorder } from "../kube/events.ts";
import type { Keys } from "../kube/keys.ts";
import type { EtcdBudget } from "../store/etcd-budget.ts";
import type { Stores } from "../store/stores.ts";
import type { Uploads } from "../store/uploads.ts";
import type { Sandbox } from "../template/sandbox.ts";
import type { Sources } from "./cache/sources.ts";
import type { Handover } from "./handover.ts";
import type { Metrics } from "./metrics.ts";
import type { ShortLogs } from "./short-logs.ts";
import type { Totals } from "./totals.ts";
import type { Watches } from "./watches.ts";
import type { Audit } from "./audit.ts";
import type { Outcomes } from "./outcomes.ts";

/** What every replica has, for as long as its process lives. */
export interface Replica {
  settings: Settings;
  log: Logger;
  audit: Audit;
  clock: Clock;
  client: Client;
  watches: Watches;
  sandbox: Sandbox;
  metrics: Metrics;
  etcd: EtcdBudget;
  store: Stores;
  events: EventRecorder;
  keys: Keys;
  sources: Sources;
  outcomes: Outcomes;
  uploads: Uploads;
  handover: Handover;
  shortLogs: ShortLogs;
  totals: Totals;
}

/** What the leader works with. Its client stops writing, and its signal is aborted, when its term ends. */
export interface Context extends Replica {
  signal: AbortSignal;
}
