import type { Located } from "../files/findings.ts";
import type { Pair } from "../flags.ts";

/** A task in Airplane's format, however it was written down. Its fields are not checked yet. */
export interface Definition extends Located<Record<string, unknown>> {
  /** The file that defines it. Entrypoints are relative to its folder. */
  file: string;
}

export interface ImportOptions {
  /** Go on without the fields that restrict access, which only RBAC can do here. */
  dropRestrictions?: boolean;
  /** Where the tasks are going, if that is known. */
  namespace?: string;
  /** What definitions in code see as their environment, in place of the namespace. */
  env?: string;
  /** Images by kind, for tasks that name none. */
  image?: Pair[];
}
