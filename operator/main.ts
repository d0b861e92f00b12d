import { once, setMaxListeners } from "node:events";
import { hostname, tmpdir } from "node:os";
import { join } from "node:path";
import { pino } from "pino";
import * as z from "zod";
import { messageOf } from "./api/errors.ts";
import { type Settings, settingsSchema } from "./api/settings.ts";
import { Crashes } from "./controller/crashes.ts";
import { lead } from "./controller/lead.ts";
import { Client } from "./kube/client.ts";
import { connect } from "./kube/connection.ts";
import { Election } from "./kube/lease.ts";
import { createReplica } from "./runs/replica.ts";
import { healthServer } from "./server/health.ts";
import { serve } from "./server/serve.ts";
import { createServer } from "./server/server.ts";

const HEALTH_PORT = 8081;
/** Past this, shutting down gives up on whatever hangs. The Lease then expires by itself. */
const SHUTDOWN_MS = 8000;

const log = pino({
  base: undefined,
  timestamp: pino.stdTimeFunctions.isoTime,
  formatters: { level: (level) => ({ level }) },
});

function readSettings(): Settings {
  const parsed = settingsSchema.safeParse(JSON.parse(process.env.AIRSTRIP_SETTINGS ?? "{}"));
  if (!parsed.success) throw new Error(`AIRSTRIP_SETTINGS is not valid: ${z.prettifyError(parsed.error)}`);
  return parsed.data;
}

function shutdownSignal(): AbortSignal {
  const shutdown = new AbortController();
  for (const name of ["SIGTERM", "SIGINT"]) {
    process.once(name, () => {
      log.info({ signal: name }, "shutting down");
      shutdown.abort();
      setTimeout(() => process.exit(1), SHUTDOWN_MS);
    });
  }
  return shutdown.signal;
}

async function main(): Promise<void> {
  // Every running task listens for the end of the leader's term.
  setMaxListeners(0);
  const settings = readSettings();
  log.level = settings.logLevel;
  const signal = shutdownSignal();
  const client = new Client(connect());
  const replica = createReplica(client, settings, log);

  const lease = {
    namespace: process.env.POD_NAMESPACE ?? client.connection.namespace,
    name: process.env.LEASE_NAME ?? "airstrip",
  };

  let ready = false;
  const whyNotReady = (): string | undefined => {
    const stale = replica.watches.stale().join(", ");
    if (stale) return `the API server refuses to let us watch ${stale}; check the operator's roles`;
    return ready && !signal.aborted ? undefined : "the caches are not full yet";
  };
  healthServer(replica.metrics, whyNotReady).listen(HEALTH_PORT);
  const loading = replica.keys.load(client, { ...lease, name: `${lease.name}-key` }, settings.signingKeys, log, signal);
  await Promise.race([Promise.all([replica.watches.start(signal), loading]), once(signal, "abort")]);
  if (signal.aborted) return;
  const serving = serve(createServer(replica, lease.namespace, signal));
  ready = true;
  log.info({ namespaces: settings.watchNamespaces, seconds: Number(process.uptime().toFixed(2)) }, "ready");

  // A connection of its own, so that a renewal never waits for a handshake behind a burst of other requests.
  const election = new Election(new Client(connect()), {
    lease,
    identity: process.env.POD_NAME ?? hostname(),
    seconds: settings.leaseSeconds,
    log,
  });
  const crashes = new Crashes(join(tmpdir(), "airstrip-work"));
  await Promise.all([election.run((term) => lead(replica, term, crashes), signal), serving]);
}

try {
  await main();
  process.exit(0);
} catch (error) {
  log.fatal(messageOf(error));
  process.exit(1);
}
