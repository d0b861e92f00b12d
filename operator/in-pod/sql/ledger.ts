// Keeps track of which statements stand, by what the server says of its transaction after each.
import type { Ending } from "./session.ts";

export class Ledger {
  private readonly committed: number[] = [];
  private pending: { number: number; opening: string }[] = [];

  /** `beginCommits`: whether BEGIN commits a transaction that is open, as in MySQL. */
  constructor(private readonly beginCommits: boolean) {}

  /** Notes a statement that succeeded. */
  record(number: number, opening: string, inTransaction: boolean): void {
    const [, savepoint] = /^ROLLBACK (?:\w+ )?TO (?:SAVEPOINT )?(\S+)/.exec(opening) ?? [];
    if (savepoint) {
      const made = this.pending.findLastIndex((one) => one.opening === `SAVEPOINT ${savepoint}`);
      if (made >= 0) this.pending.length = made + 1;
    } else if (/^((XA )?ROLLBACK|ABORT)\b/.test(opening)) {
      this.pending = [];
    } else {
      if (this.beginCommits && /^(BEGIN(?! NOT)|START TRANSACTION|LOCK TABLES?)\b/.test(opening)) this.commit();
      this.pending.push({ number, opening });
      // With AND CHAIN, the next transaction is open at once.
      if (!inTransaction || /^(COMMIT|END)\b/.test(opening)) this.commit();
    }
  }

  commit(): void {
    for (const { number } of this.pending) this.committed.push(number);
    this.pending = [];
  }

  /** What became of the script, in clauses. With no `ending` the connection was lost, so the server rolls back. */
  describe(ending: Ending | undefined, failed?: { number: number; opening: string; inTransaction: boolean }): string[] {
    if (!ending && failed && (!failed.inTransaction || this.mayCommit(failed.opening))) {
      const unknown = [...this.pending, failed].map(({ number }) => number);
      return [...this.standing(), `the connection was lost, so it is not known whether ${were(unknown)} committed`];
    }
    if (ending?.committed) this.commit();
    const suspects = [...this.pending, ...(failed ? [failed] : [])].filter(({ opening }) => runsOthers(opening));
    const suspect = ending?.whole ? undefined : suspects.at(-1);
    const clauses = this.standing();
    const undone = this.pending.map(({ number }) => number);
    if (undone.length > 0 && !suspect)
      clauses.push(clauses.length > 0 ? `${were(undone)} rolled back` : "the transaction was rolled back");
    if (suspect) clauses.push(`Q${suspect.number} may have committed work, its own or earlier, which stands`);
    if (ending?.irreversible) clauses.push("changes to tables that have no transactions, such as MyISAM's, stand");
    return clauses;
  }

  private standing(): string[] {
    return this.committed.length > 0 ? [`${were(this.committed)} committed`] : [];
  }

  private mayCommit(opening: string): boolean {
    return this.beginCommits ? !onlyChangesRows(opening) : /^(COMMIT|END|PREPARE TRANSACTION)\b/.test(opening);
  }
}

/** Whether it runs statements that we do not see, which may commit. */
export function runsOthers(opening: string): boolean {
  return /^(CALL|DO|EXECUTE|BEGIN NOT|IF|CASE|LOOP|WHILE|REPEAT|FOR)\b/.test(opening);
}

/** Whether MySQL runs it without committing. */
export function onlyChangesRows(opening: string): boolean {
  return /^(SELECT|WITH|INSERT|REPLACE|UPDATE|DELETE|DO|SET|LOAD DATA|CREATE TEMPORARY)\b/.test(opening);
}

/** "Q1 was", or "Q1 to Q3 and Q6 were". */
function were(numbers: number[]): string {
  const ranges: [number, number][] = [];
  for (const number of numbers) {
    const last = ranges.at(-1);
    if (last?.[1] === number - 1) last[1] = number;
    else ranges.push([number, number]);
  }
  const names = ranges.map(([first, last]) => (first === last ? `Q${first}` : `Q${first} to Q${last}`));
  return `${names.join(" and ")} ${numbers.length === 1 ? "was" : "were"}`;
}
