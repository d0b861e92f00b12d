// What the sandbox and its workers say to each other.

export interface Job {
  expression: string;
  /** Check the syntax and run nothing. */
  compileOnly: boolean;
  /** JSON text by name. */
  globals: ReadonlyMap<string, string>;
  secretPaths: readonly (readonly string[])[];
  /** Integers past 2^53 cross as strings that begin with this. */
  marker: string;
  /** Whose turn it takes. */
  owner?: string;
  /** A longer result never leaves the worker. */
  maxLength?: number;
}

export type Outcome = { json?: string; truthy: boolean } | { error: string } | { stopped: "time" | "memory" | "size" };

export interface Reply {
  outcome: Outcome;
  /** The expression read a secret, so its result and its errors are secret too. */
  secret: boolean;
  /** The worker should not be used again. */
  spent: boolean;
  /** How long the worker was busy with it. */
  milliseconds?: number;
}
