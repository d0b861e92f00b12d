import type { Limits } from "../api/settings.ts";
import type { Exact } from "../json/exact.ts";
import { sizeOf } from "../json/size.ts";
import { TemplateError } from "./scan.ts";

export type RunLimits = Pick<Limits, "runTemplateMilliseconds" | "valueBytes" | "jsonValues">;

/** What is left of the time and the size that all the expressions of one run may take together. */
export class Allowance {
  bytes: number;
  values: number;
  private milliseconds: number;

  constructor(private readonly limits: RunLimits) {
    [this.bytes, this.values, this.milliseconds] = [
      limits.valueBytes,
      limits.jsonValues,
      limits.runTemplateMilliseconds,
    ];
  }

  requireTime(): void {
    if (this.milliseconds > 0) return;
    const seconds = this.limits.runTemplateMilliseconds / 1000;
    throw new TemplateError(
      `the expressions have taken ${seconds} s in all (limits.runTemplateMilliseconds); do long work in the task itself`,
    );
  }

  spendTime(milliseconds: number): void {
    this.milliseconds -= milliseconds;
  }

  spendOn(value: Exact | undefined): void {
    const size = sizeOf(value);
    if ((this.bytes -= size.bytes) < 0 || (this.values -= size.values) < 0) throw this.tooLarge();
  }

  tooLarge(): TemplateError {
    const { valueBytes, jsonValues } = this.limits;
    return new TemplateError(
      `the run's expressions may give ${valueBytes} bytes (limits.valueBytes) and ${jsonValues} values (limits.jsonValues) in all; pass large data as an upload`,
    );
  }
}
