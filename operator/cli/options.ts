// What a command's flags give to the code that it loads only when it runs.
import type { ClusterOptions } from "./cluster.ts";
import type { Pair } from "./flags.ts";
import type { ImportOptions } from "./airplane/definition.ts";

export const FORMATS = ["table", "json", "yaml", "csv"] as const;
export type Format = (typeof FORMATS)[number];

export interface DeployOptions extends ClusterOptions, ImportOptions {
  dryRun?: boolean;
  output?: "json" | "yaml";
  keepGoing?: boolean;
  pin?: boolean;
}

export interface ListOptions extends ClusterOptions {
  allNamespaces?: boolean;
  task?: string;
  phase?: string;
  limit: number;
  output?: "json" | "yaml" | "name";
}

export interface RunOptions extends ClusterOptions {
  param?: Pair[];
  paramFile?: Pair[];
  params?: string;
  input: boolean;
  output?: Format;
  table?: string;
  quiet?: boolean;
  protocol?: boolean;
  detach?: boolean;
  timeout?: number;
  constraint?: Pair[];
  cached?: number;
  reason?: string;
}

export interface AnswerOptions extends RunOptions {
  block?: string;
  prompt?: string;
  comment?: string;
  uid?: string;
}

export interface LocalOptions extends RunOptions {
  local?: boolean;
  task?: string;
  config?: Pair[];
  resource?: Pair[];
}

export interface UiOptions extends ClusterOptions {
  port: number;
  open: boolean;
}
