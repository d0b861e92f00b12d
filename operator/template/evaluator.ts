// The web page uses this file too, so it needs nothing from Node.
import { JsonError, MAX_DEPTH, parseExact, TooManyValues } from "../json/exact.ts";
import { Allowance, type RunLimits } from "./allowance.ts";
import type { PoolLimits } from "./pool.ts";
import type { Job, Reply } from "./protocol.ts";
import { TemplateError } from "./scan.ts";
import { type Evaluated, lookUp, markedJson, pathOf, type Scope } from "./scope.ts";

const NOTHING: Scope = { globals: new Map(), secretPaths: [] };
const MAX_ERROR_LENGTH = 300;

/** Evaluates JavaScript expressions, each in a new QuickJS runtime that has the given globals and nothing of ours. */
export class Evaluator {
  private readonly marker = crypto.getRandomValues(new Uint32Array(4)).join("-") + ":";
  private readonly encoded = new WeakMap<Scope, Map<string, string>>();

  /** `runner` runs each job where it can be stopped at the limits. */
  constructor(
    private readonly limits: PoolLimits,
    private readonly runner: { run(job: Job): Promise<Reply> },
    private readonly owner?: string,
    private readonly allowance?: Allowance,
  ) {}

  /** The same, taking its turns as `owner`. With `totals` it is for one run, and holds all its expressions to them. */
  for(owner: string, totals?: RunLimits): Evaluator {
    return new Evaluator(this.limits, this.runner, owner, totals && new Allowance(totals));
  }

  /**
   * Throws a TemplateError, whose message holds no secret, when the expression is at fault. A value of which only the
   * truth is used is not kept, and so does not count towards the run's total.
   */
  async evaluate(expression: string, scope: Scope, use: "value" | "truth" = "value"): Promise<Evaluated> {
    const evaluated = lookUp(expression, scope) ?? (await this.run(expression, scope, false));
    if (use === "value") this.allowance?.spendOn(evaluated.value);
    return evaluated;
  }

  /** Throws a TemplateError when the expression is not JavaScript. */
  async compile(expression: string): Promise<void> {
    if ((pathOf(expression)?.length ?? 0) < 2) await this.run(expression, NOTHING, true);
  }

  private async run(source: string, scope: Scope, compileOnly: boolean): Promise<Evaluated> {
    const expression = source.trim().replace(/;$/, "");
    if (expression === "") throw new TemplateError("the expression is empty");
    const { marker, owner, allowance } = this;
    const { secretPaths } = scope;
    allowance?.requireTime();
    const began = performance.now();
    const job = { expression, compileOnly, globals: this.encode(scope), secretPaths, marker, owner };
    allowance?.spendTime(performance.now() - began);
    const { outcome, secret, milliseconds = 0 } = await this.runner.run({ ...job, maxLength: allowance?.bytes });
    allowance?.spendTime(milliseconds);
    if (allowance && "stopped" in outcome && outcome.stopped === "size") throw allowance.tooLarge();
    if (!("truthy" in outcome)) throw new TemplateError(this.explain(outcome, secret), secret);
    try {
      return {
        value: outcome.json === undefined ? undefined : parseExact(outcome.json, MAX_DEPTH, allowance?.values),
        truthy: outcome.truthy,
        secret,
      };
    } catch (error) {
      if (allowance && error instanceof TooManyValues) throw allowance.tooLarge();
      throw error instanceof JsonError ? new TemplateError(`the result is unusable: ${error.message}`) : error;
    }
  }

  private encode(scope: Scope): Map<string, string> {
    const globals =
      this.encoded.get(scope) ??
      new Map(Array.from(scope.globals, ([name, value]) => [name, markedJson(value, this.marker)]));
    this.encoded.set(scope, globals);
    return globals;
  }

  private explain(outcome: Exclude<Reply["outcome"], { truthy: boolean }>, secret: boolean): string {
    if ("stopped" in outcome) {
      return outcome.stopped === "time"
        ? `it ran for more than ${this.limits.timeoutMs / 1000} s and was stopped; do long work in the task itself`
        : `it needed more than ${this.limits.memoryBytes / 2 ** 20} MiB of memory and was stopped; do large work in the task itself`;
    }
    if (secret) {
      const kind = /^(Type|Syntax|Range|Reference|URI)Error\b/.exec(outcome.error)?.[0] ?? "error";
      return `${kind} (its text is withheld because the expression read a secret)`;
    }
    const hint = /^TypeError.*bigint/i.test(outcome.error)
      ? " (an integer past 2^53 is a BigInt here: write 1n for 1)"
      : "";
    return outcome.error.slice(0, MAX_ERROR_LENGTH).replace(/\s+/g, " ") + hint;
  }
}
