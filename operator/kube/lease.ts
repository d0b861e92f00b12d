import type { Logger } from "pino";
import { messageOf } from "../api/errors.ts";
import type { Client } from "./client.ts";
import { Deadline, pause } from "./pause.ts";
import { type Lease, LEASES, type Name } from "./resources.ts";

export interface ElectionOptions {
  lease: Name;
  /** Unique among live processes. A restarted container may reuse its pod's name, and so leads again at once. */
  identity: string;
  seconds: number;
  log: Logger;
}

/** One spell of leadership. */
export interface Term {
  /** Aborted when the term is over. */
  signal: AbortSignal;
  /** Throws unless the term still holds. It reads the clock, so it is right even in a process that was frozen. */
  check: () => void;
}

const POLL_MS = 1000;

/**
 * Leader election on a Lease. As in client-go, a Lease has expired when it has not changed for its duration by our own
 * clock, so clocks need not agree. A leader stops at two thirds of that.
 */
export class Election {
  private seen: { resourceVersion: string; at: number } | undefined;
  private validUntil = 0;
  /** The Lease as we last wrote it. While it is current, a renewal is one request. */
  private written: Lease | undefined;

  constructor(
    private readonly client: Client,
    private readonly options: ElectionOptions,
  ) {}

  /** Calls `lead` for each term that we win, until the signal is aborted. Then it hands the Lease over. */
  async run(lead: (term: Term) => Promise<void>, signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      if (await this.acquire()) await this.serve(lead, signal);
      else await pause(POLL_MS, signal);
    }
    await this.release();
  }

  private async serve(lead: (term: Term) => Promise<void>, signal: AbortSignal): Promise<void> {
    const term = new Deadline(signal);
    const check = (): void => {
      if (performance.now() >= this.validUntil) term.abort();
      if (term.signal.aborted) throw new Error("this replica is no longer the leader");
    };
    // A renewal can hang, so the end of the term does not wait for one to fail.
    const watchdog = setInterval(() => performance.now() >= this.validUntil && term.abort(), 250);
    this.options.log.info("leading");
    await Promise.all([lead({ signal: term.signal, check }), this.renew(term.signal)]);
    clearInterval(watchdog);
    this.options.log.info("no longer leading");
  }

  private async renew(signal: AbortSignal): Promise<void> {
    for (;;) {
      await pause((this.options.seconds * 1000) / 7, signal);
      if (signal.aborted) return;
      await this.acquire();
    }
  }

  private async acquire(): Promise<boolean> {
    const { lease: name, identity, seconds, log } = this.options;
    const began = performance.now();
    try {
      const lease = this.written ?? (await this.client.get(LEASES, name));
      this.written = undefined;
      if (lease && !this.isOpenToUs(lease)) {
        this.validUntil = 0;
        return false;
      }
      const now = new Date().toISOString().replace("Z", "000Z");
      const taken = lease?.spec?.holderIdentity !== identity && {
        acquireTime: now,
        leaseTransitions: (lease?.spec?.leaseTransitions ?? -1) + 1,
      };
      const spec = {
        ...lease?.spec,
        ...taken,
        holderIdentity: identity,
        leaseDurationSeconds: seconds,
        renewTime: now,
      };
      this.written = await (lease
        ? this.client.replace(LEASES, { ...lease, spec })
        : this.client.create(LEASES, { metadata: name, spec }));
      this.validUntil = began + (seconds * 2000) / 3;
      return true;
    } catch (error) {
      log.warn({ error: messageOf(error) }, "could not acquire the Lease");
      return false;
    }
  }

  private isOpenToUs({ metadata: { resourceVersion }, spec }: Lease): boolean {
    if (this.seen?.resourceVersion !== resourceVersion) this.seen = { resourceVersion, at: performance.now() };
    if (!spec?.holderIdentity || spec.holderIdentity === this.options.identity) return true;
    return performance.now() - this.seen.at > (spec.leaseDurationSeconds ?? this.options.seconds) * 1000;
  }

  private async release(): Promise<void> {
    try {
      const lease = await this.client.get(LEASES, this.options.lease);
      if (lease?.spec?.holderIdentity !== this.options.identity) return;
      await this.client.replace(LEASES, { ...lease, spec: { ...lease.spec, holderIdentity: "" } });
    } catch (error) {
      this.options.log.warn({ error: messageOf(error) }, "could not release the Lease; it will expire");
    }
  }
}
