import * as z from "zod";

export const timestamp = z.string().meta({ format: "date-time" });
export const stringMap = z.record(z.string(), z.string());

export interface OwnerReference {
  apiVersion: string;
  kind: string;
  name: string;
  uid: string;
  controller?: boolean;
}

/** The metadata of an object that the API server has stored. */
export interface Metadata {
  name: string;
  namespace: string;
  uid: string;
  resourceVersion: string;
  creationTimestamp: string;
  generation?: number;
  deletionTimestamp?: string;
  labels?: Record<string, string>;
  annotations?: Record<string, string>;
  ownerReferences?: OwnerReference[];
  finalizers?: string[];
}

export const conditionSchema = z.object({
  type: z.string().describe("What the condition is about."),
  status: z.enum(["True", "False", "Unknown"]).describe("Whether it holds."),
  reason: z.string().describe("The cause, as one word."),
  message: z.string().describe("The cause, as a sentence."),
  lastTransitionTime: timestamp.describe("When the status last changed."),
});
export type Condition = z.infer<typeof conditionSchema>;

export const observedGeneration = z.int().optional().describe("The generation that this status describes.");

export function findCondition(conditions: Condition[] | undefined, type: string): Condition | undefined {
  return conditions?.find((condition) => condition.type === type);
}

/** The UIDs that follow a prefix in the names of an object's annotations. */
export function uidsAfter(prefix: string, { annotations = {} }: Metadata): string[] {
  return Object.keys(annotations).flatMap((name) => (name.startsWith(prefix) ? [name.slice(prefix.length)] : []));
}
