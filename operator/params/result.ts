/** A value, or why there is none. A problem reads on from the value that it is about: `"many"` `is not an integer`. */
export type Result<T> = { ok: true; value: T } | { ok: false; problem: string };

export function accept<T>(value: T): Result<T> {
  return { ok: true, value };
}

export function refuse(problem: string): { ok: false; problem: string } {
  return { ok: false, problem };
}

export type Path = (string | number)[];

/** Something wrong with a definition, at the path of the field that holds it. */
export interface Problem {
  path: Path;
  message: string;
}
