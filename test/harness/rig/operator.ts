import type { Server as HttpServer } from "node:http";
import type { Logger } from "pino";
import type { Settings } from "../../../operator/api/settings.ts";
import { Crashes } from "../../../operator/controller/crashes.ts";
import { lead } from "../../../operator/controller/lead.ts";
import { Client } from "../../../operator/kube/client.ts";
import type { Clock } from "../../../operator/kube/clock.ts";
import { connect } from "../../../operator/kube/connection.ts";
import type { WorkQueue } from "../../../operator/kube/queue.ts";
import type { Replica } from "../../../operator/runs/context.ts";
import { createReplica } from "../../../operator/runs/replica.ts";
import { httpServer } from "../../../operator/server/serve.ts";
import { createServer } from "../../../operator/server/server.ts";
import { RELEASE } from "../operator.ts";
import { listenOnLoopback } from "./loopback.ts";

/** One life of the operator, put together as in main.ts, but leading at once. */
export class Operator {
  readonly replica: Replica;
  private readonly life = new AbortController();
  private readonly queues = new Map<string, WorkQueue>();
  private readonly crashes: Crashes;
  private http: HttpServer | undefined;
  private unanswered = 0;

  constructor(kubeconfig: string, settings: Settings, log: Logger, clock: Clock, workFile: string) {
    this.crashes = new Crashes(workFile);
    const connection = connect({ kubeconfig });
    const send = connection.send.bind(connection);
    // A process that has been killed sends nothing more, though what it has sent may still arrive.
    connection.send = (request) => {
      if (this.life.signal.aborted) return new Promise(() => undefined);
      this.unanswered++;
      return send(request).finally(() => this.unanswered--);
    };
    this.replica = createReplica(new Client(connection), settings, log, clock);
  }

  get isIdle(): boolean {
    return this.unanswered === 0 && [...this.queues.values()].every(({ isIdle }) => isIdle);
  }

  /** Returns the address of its HTTP server. */
  async start(): Promise<string> {
    const { replica } = this;
    const { signal } = this.life;
    const key = { namespace: RELEASE, name: `${RELEASE}-key` };
    await Promise.all([
      replica.watches.start(signal),
      replica.keys.load(replica.client, key, replica.settings.signingKeys, replica.log, signal),
    ]);
    this.http = httpServer(createServer(replica, RELEASE, signal));
    const { host, port } = await listenOnLoopback(this.http);
    void lead(replica, { signal, check: () => signal.throwIfAborted() }, this.crashes, this.queues);
    return `http://${host}:${port}`;
  }

  kill(): void {
    this.crashes.close();
    this.life.abort();
    this.http?.close().closeAllConnections();
  }
}
