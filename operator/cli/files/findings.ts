import { formatPath } from "../../api/parse.ts";
import type { Problem } from "../../params/result.ts";

export type Path = Problem["path"];

/** Something read from a file, which can say where each part of it stands. */
export interface Manifest<Spec = unknown> extends Located {
  kind: string;
  name: string;
  namespace: string | undefined;
  spec: Spec;
}

export interface Located<T = unknown> {
  value: T;
  /** `file:line:column` of the part at `path`, or of the nearest part around it that exists. */
  where(path: Path): string;
  /** How the file's author would write `path`, if not as it is. */
  spell?(path: Path): Path;
  /** It was made from one of Airplane's files. */
  converted?: true;
}

/** The manifest that `from` refers to. Where a file names no namespace, kubectl or Kustomize will. */
export function findNamed<T extends Manifest>(manifests: T[], name: string | undefined, from: Manifest): T | undefined {
  const named = manifests.filter((one) => one.name === name);
  return (
    named.find(({ namespace }) => namespace === from.namespace) ??
    named.find(({ namespace }) => !namespace || !from.namespace)
  );
}

export type Level = "error" | "warning";

/** A fault in a file that ends the reading of it. */
export class FileError extends Error {
  constructor(
    readonly where: string,
    readonly reason: string,
  ) {
    super(`${where}: ${reason}`);
  }
}

/** Collects what is wrong with a set of files, in the form that editors and CI systems read. */
export class Findings {
  private readonly byText = new Map<string, { level: Level; where: string; message: string }>();

  /** Where each thing that has an error begins. A definition and the manifest that is made of it begin alike. */
  private readonly faulty = new Set<string>();

  add(level: Level, where: string, message: string): void {
    // Tasks that share a file meet the same fault in it.
    this.byText.set(`${where} ${message}`, { level, where, message });
  }

  at(level: Level, source: Located, { path, message }: Problem): void {
    if (level === "error") this.faulty.add(source.where([]));
    const shown = source.spell?.(path) ?? path;
    this.add(level, source.where(path), shown.length > 0 ? `${formatPath(shown)}: ${message}` : message);
  }

  /** Runs `read`, and records a FileError in place of throwing it. */
  async catching<T>(read: () => T | Promise<T>): Promise<T | undefined> {
    try {
      return await read();
    } catch (error) {
      if (!(error instanceof FileError)) throw error;
      this.add("error", error.where, error.reason);
      return undefined;
    }
  }

  hasError(source: Located): boolean {
    return this.faulty.has(source.where([]));
  }

  filesWithErrors(): string[] {
    const errors = [...this.byText.values()].filter(({ level }) => level === "error");
    return [...new Set(errors.map(({ where }) => where.replace(/(:\d+)+$/, "")))].sort();
  }

  count(level: Level): number {
    return [...this.byText.values()].filter((finding) => finding.level === level).length;
  }

  /** One line each, by file and line. */
  toString(): string {
    const sorted = [...this.byText.values()].sort((a, b) => a.where.localeCompare(b.where, "en", { numeric: true }));
    return sorted.map(({ level, where, message }) => `${where}: ${level}: ${message}\n`).join("");
  }
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
