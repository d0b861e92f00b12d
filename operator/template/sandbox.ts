import { Evaluator } from "./evaluator.ts";
import { type PoolLimits, Pool } from "./pool.ts";

/** An evaluator on Node's worker threads. */
export class Sandbox extends Evaluator {
  private readonly pool: Pool;

  constructor(limits: PoolLimits) {
    const pool = new Pool(limits);
    super(limits, pool);
    this.pool = pool;
  }

  /** How many worker threads are running. */
  get workers(): number {
    return this.pool.size;
  }

  close(): Promise<void> {
    return this.pool.close();
  }
}
