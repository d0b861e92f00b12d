import type * as z from "zod";
import type { Settings } from "../../api/settings.ts";
import type { Exact } from "../../json/exact.ts";
import type { Findings, TemplateField } from "../../template/check.ts";
import type { ResourceKind } from "../connection.ts";
import type { PackedFile } from "../files.ts";
import type { ContainerPlan } from "../plan.ts";
import type { Planner } from "../planner.ts";
import type { Problem } from "../../params/result.ts";

/** A kind's part of the plan. The AIRPLANE_* variables and the task's `envVars` are added to its `env`. */
export type KindPlan = Omit<ContainerPlan, "secrets" | "env"> & Partial<Pick<ContainerPlan, "env">>;

/** All that Airstrip knows of one kind of task. Paths begin inside the kind's own field. */
export interface Kind<Spec = object> {
  /** For the reference and `kubectl explain`. */
  description: string;
  /** Its place in lists of kinds. Those with none come last, by name. */
  order?: number;
  /** The name of an icon in lucide-react. */
  icon: string;
  /** Its field in a task's spec. */
  schema: z.ZodType<Spec> & Pick<z.ZodObject, "shape">;
  /** The resource that it connects to, which is read before `plan`, and the labels that this may have. */
  resource?(spec: Spec): { name: string; kinds: readonly ResourceKind[] };
  /** The task's own code, which a plan with a `codePath` finds there. */
  files?(spec: Spec): PackedFile[];
  /** Its templated fields, `envVars` aside, so that they are checked when the Task is applied. */
  templates?(spec: Spec): TemplateField[];
  /** What the schema cannot say. */
  check?(spec: Spec): Partial<Findings>;
  /** Warnings that take too long to look for at each run. `slugs` are those of the parameters. */
  slips?(spec: Spec, slugs: string[]): Problem[];
  /** Throws `Refused` when the run cannot go ahead. */
  plan(spec: Spec, planner: Planner): KindPlan | Promise<KindPlan>;
  /** The plan with no run in it, for a kind whose launcher can wait for one in a warm pod. */
  idle?(spec: Spec, settings: Settings): KindPlan;
  sdkCall?: SdkCall | SdkCall[];
}

/** One of the SDKs' built-in calls, such as airplane.sql.query, that runs as a task of this kind. */
export interface SdkCall {
  slug: string;
  /** The key in the call's `resources`. */
  alias: string;
  /** The resource that the call always uses, which then need not be attached to the caller. */
  resource?: string;
  /** The call's values that become parameters, and those of them that are credentials. */
  fields: readonly string[];
  secret?: readonly string[];
  /** The kind's field, given `resource` and a template for each of `fields` that is set. */
  spec(fields: Record<string, string>, values: ReadonlyMap<string, Exact>): unknown;
}

export interface TaskKind {
  name: string;
  spec: object;
  kind: Kind;
}
