import { type Exact, fromNative } from "../../json/exact.ts";
import { reasonOf } from "../failure.ts";
import { BadResult, type Rows } from "./session.ts";

/** Where a script's output and log go. */
export interface Printer {
  set(key: string, value: Exact): void;
  append(key: string, index: number, value: Exact): void;
  log(line: string): void;
}

/** Prints one statement's rows as they arrive. */
export class ResultWriter implements Rows {
  private names: string[] | undefined;
  private count = 0;
  private fault: BadResult | undefined;

  constructor(
    private readonly key: string,
    private readonly printer: Printer,
  ) {}

  columns(names: string[]): void {
    if (!this.names) this.printer.set(this.key, []);
    this.names = distinct(names);
  }

  row(values: Exact[]): void {
    if (this.fault) return;
    const row = new Map(this.names?.map((name, index) => [name, values[index] ?? null]));
    try {
      this.printer.append(this.key, this.count++, row);
    } catch (error) {
      // Thrown from here, it would end the program in the driver, with no word of what was committed.
      this.fault = new BadResult(reasonOf(error));
    }
  }

  restart(): void {
    [this.names, this.count, this.fault] = [undefined, 0, undefined];
  }

  end(changed: number): void {
    if (this.fault) throw this.fault;
    if (!this.names) this.printer.set(this.key, fromNative({ rows_affected: changed }));
    const count = this.names ? this.count : changed;
    this.printer.log(`${this.key}: ${count} ${count === 1 ? "row" : "rows"}${this.names ? "" : " affected"}`);
  }
}

/** A join often gives two columns one name. The second becomes NAME_2, so that neither is lost. */
function distinct(names: string[]): string[] {
  const taken = new Set(names);
  return names.map((name, index) => {
    if (names.indexOf(name) === index) return name;
    let number = 2;
    while (taken.has(`${name}_${number}`)) number++;
    taken.add(`${name}_${number}`);
    return `${name}_${number}`;
  });
}
