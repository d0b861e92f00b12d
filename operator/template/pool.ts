import { FairQueue } from "../fair/queue.ts";
import type { Job, Reply } from "./protocol.ts";
import { Thread } from "./thread.ts";

export interface PoolLimits {
  timeoutMs: number;
  memoryBytes: number;
  /** At least 2, since one owner never has them all. */
  threads?: number;
}

export const MAX_THREADS = 4;
/** An ordinary expression takes under a millisecond. A thread that is busy for this long is no longer waited for. */
const STUCK_MS = 100;
const IDLE_MS = 30_000;

interface Waiting {
  job: Job;
  resolve: (reply: Reply) => void;
  reject: (error: unknown) => void;
}

type State = "starting" | "idle" | "busy" | "stuck";

/** Keeps no thread while there is no work, one for ordinary work, and more only beside expressions that hang. */
export class Pool {
  private readonly threads = new Map<Thread, State>();
  private readonly queue = new FairQueue<Waiting>();
  private readonly running = new Set<Job>();
  private idleTimer: NodeJS.Timeout | undefined;
  private closed = false;

  constructor(private readonly limits: PoolLimits) {}

  get size(): number {
    return this.threads.size;
  }

  run(job: Job): Promise<Reply> {
    return new Promise((resolve, reject) => {
      this.queue.add(job.owner ?? "", { job, resolve, reject });
      this.dispatch();
    });
  }

  async close(): Promise<void> {
    this.closed = true;
    clearTimeout(this.idleTimer);
    this.dispatch();
    await Promise.all([...this.threads.keys()].map((thread) => this.remove(thread)));
  }

  private dispatch(): void {
    if (this.closed) return this.failQueue(new Error("the template sandbox is closed"));
    for (const thread of this.idle()) {
      const waiting = this.queue.next(this.hasThreadsLeft);
      if (waiting) void this.work(thread, waiting);
    }
    for (let wanted = this.shortfall(); wanted > 0; wanted--) void this.add();
    for (const spare of this.idle().slice(1)) void this.remove(spare);

    clearTimeout(this.idleTimer);
    this.idleTimer = setTimeout(() => this.idle().forEach((thread) => void this.remove(thread)), IDLE_MS).unref();
  }

  /** Where one expression hangs the next may too, so each that waits gets a thread, and they start together. */
  private shortfall(): number {
    const states = [...this.threads.values()];
    if (states.some((state) => state !== "stuck")) return 0;
    return Math.min(this.queue.count(this.hasThreadsLeft), states.length === 0 ? 1 : this.mostThreads - states.length);
  }

  private get mostThreads(): number {
    return this.limits.threads ?? MAX_THREADS;
  }

  /** Where there are owners, one thread is kept for the others. */
  private readonly hasThreadsLeft = (owner: string): boolean =>
    [...this.running].filter((job) => job.owner === owner).length < this.mostThreads - 1;

  private async add(): Promise<void> {
    let thread: Thread | undefined;
    try {
      thread = new Thread(this.limits.memoryBytes);
      this.threads.set(thread, "starting");
      await thread.ready;
      this.mark(thread, "idle");
    } catch (error) {
      if (thread) void this.remove(thread);
      this.failQueue(error);
    }
  }

  private async work(thread: Thread, { job, resolve, reject }: Waiting): Promise<void> {
    this.threads.set(thread, "busy");
    const stuck = setTimeout(() => this.mark(thread, "stuck"), STUCK_MS);
    const began = performance.now();
    this.running.add(job);
    try {
      const reply = await thread.run(job, this.limits.timeoutMs);
      if (reply.spent) void this.remove(thread);
      resolve({ milliseconds: performance.now() - began, ...reply });
    } catch (error) {
      void this.remove(thread);
      reject(error);
    }
    this.running.delete(job);
    clearTimeout(stuck);
    this.mark(thread, "idle");
  }

  private mark(thread: Thread, state: State): void {
    if (this.threads.has(thread)) this.threads.set(thread, state);
    this.dispatch();
  }

  private remove(thread: Thread): Promise<void> {
    this.threads.delete(thread);
    return thread.stop();
  }

  private idle(): Thread[] {
    return [...this.threads].filter(([, state]) => state === "idle").map(([thread]) => thread);
  }

  private failQueue(error: unknown): void {
    for (let waiting; (waiting = this.queue.next());) waiting.reject(error);
  }
}
