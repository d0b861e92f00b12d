import type * as z from "zod";
import { sizeOf } from "../json/size.ts";

/** A path as people write it: `spec.parameters[0].slug`. */
export function formatPath(path: readonly PropertyKey[]): string {
  return path.map((step, at) => (typeof step === "number" ? `[${step}]` : `${at ? "." : ""}${String(step)}`)).join("");
}

export type Parsed<T> = { ok: true; value: T } | { ok: false; message: string };

/** The API server takes 10,000 levels, which would overflow our stack. */
const MAX_SPEC_DEPTH = 800;

export function isTooDeep(spec: unknown): boolean {
  return sizeOf(spec).depth > MAX_SPEC_DEPTH;
}

/** Parses a spec that the CRD let through. The message has each problem under its path. */
export function parseSpec<T>(schema: z.ZodType<T>, spec: unknown): Parsed<T> {
  if (isTooDeep(spec))
    return { ok: false, message: `spec: it is nested more than ${MAX_SPEC_DEPTH} levels deep; flatten it` };
  const result = schema.safeParse(spec);
  if (result.success) return { ok: true, value: result.data };
  const problems = result.error.issues.map((issue) => `${formatPath(["spec", ...issue.path])}: ${issue.message}`);
  return { ok: false, message: problems.join("; ") };
}
