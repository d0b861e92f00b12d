import { formatPath } from "../api/parse.ts";
import { type Exact, stringifyExact } from "../json/exact.ts";
import { splitCommand } from "../template/command.ts";
import { evaluateParts, joinParts, type Part, textOf } from "../template/render.ts";
import { type Fragment, scanTemplate, TemplateError } from "../template/scan.ts";
import { credentialsOf } from "./connection.ts";
import type { CheckedParams, RunInput } from "./input.ts";
import type { Path } from "../params/result.ts";
import { Refused, type Value } from "./plan.ts";
import { LEAST_DERIVED_LENGTH } from "./secret-forms.ts";

/** What a kind plans with. It fills in templates, and keeps track of the secrets that went into them. */
export class Planner {
  /** How many expressions have read a secret so far. */
  secretsRead = 0;
  private readonly masked = new Set<string>();

  /** `base` is where in the task spec the paths given to the methods begin. */
  constructor(
    readonly input: RunInput,
    readonly params: CheckedParams,
    readonly base: Path,
  ) {
    for (const text of input.secretParams.values()) this.mask(text);
    for (const slug of params.secretSlugs) this.maskDerived(params.values.get(slug));
    for (const { value, secret } of params.configs.values()) if (secret) this.mask(value);
    for (const { connection } of params.resources.values())
      for (const text of credentialsOf(connection)) this.mask(text);
  }

  get secrets(): string[] {
    return [...this.masked].sort((a, b) => b.length - a.length);
  }

  /** Hides a secret in stored logs: as it is, trimmed, and as it looks inside JSON. */
  mask(text: string): void {
    if (text.trim() === "") return;
    for (const form of [text, text.trim(), JSON.stringify(text).slice(1, -1)]) this.masked.add(form);
  }

  /** Whether a parameter's value is a secret or holds one. */
  isSecret(slug: string): boolean {
    return this.params.scope.secretPaths.some(([root, key]) => root === "params" && key === slug);
  }

  /** A template's text and values, apart. */
  parts(path: Path, template: string): Promise<Part[]> {
    return this.at(path, () => this.evaluate(scanTemplate(template)));
  }

  /** A template's value, which keeps its type when the template is one expression. */
  async value(path: Path, template: string): Promise<Part> {
    return joinParts(await this.parts(path, template));
  }

  async text(path: Path, template: string): Promise<Value> {
    return this.toValue(path, await this.parts(path, template));
  }

  /** Whether an expression is truthy. */
  holds(path: Path, expression: string): Promise<boolean> {
    return this.at(
      path,
      async () => (await this.input.sandbox.evaluate(expression, this.params.scope, "truth")).truthy,
    );
  }

  /** The arguments of a command line or of a list of templates. */
  words(path: Path, command: string | readonly string[]): Promise<Value[]> {
    return this.at(path, async () => {
      const words = typeof command === "string" ? splitCommand(command) : command.map(scanTemplate);
      const values: Value[] = [];
      for (const word of words) values.push(this.toValue(path, await this.evaluate(word)));
      return values;
    });
  }

  private async evaluate(fragments: Fragment[]): Promise<Part[]> {
    const parts = await evaluateParts(fragments, this.params.scope, this.input.sandbox);
    for (const { value } of parts.filter(({ secret }) => secret)) {
      this.secretsRead++;
      this.maskDerived(value);
    }
    return parts;
  }

  private maskDerived(value: Exact | undefined): void {
    if (value === undefined || value === null || typeof value === "boolean") return;
    const text = typeof value === "string" ? value : stringifyExact(value);
    if (text.length >= LEAST_DERIVED_LENGTH) this.mask(text);
    if (Array.isArray(value)) for (const item of value) this.maskDerived(item);
  }

  private toValue(path: Path, parts: Part[]): Value {
    const { value, secret } = joinParts(parts);
    const read = new Set(parts.flatMap(({ expr }) => expr?.match(/\b(?:params|configs)\.\w+/g) ?? []));
    const field = this.field(path);
    return { text: textOf(value), secret, origin: read.size > 0 ? `${[...read].join(" and ")} in ${field}` : field };
  }

  private async at<T>(path: Path, work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      throw error instanceof TemplateError
        ? new Refused("TemplateError", `${this.field(path)}: ${error.message}`)
        : error;
    }
  }

  private field(path: Path): string {
    return formatPath([...this.base, ...path]);
  }
}
