// Resources as people write them in files, for `airstrip validate` and for editors.
import * as z from "zod";
import type { ResourceDefinition } from "./crds.ts";
import { stringMap } from "./meta.ts";
import { API_VERSION } from "./names.ts";

const NAME = /^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$/;

export const manifestMetadataSchema = z
  .looseObject({
    name: z
      .string()
      .max(253)
      .regex(NAME, "a name has only lower-case letters, digits, - and ., and begins and ends with a letter or digit")
      .optional(),
    generateName: z.string().optional(),
    namespace: z.string().optional(),
    labels: stringMap.optional(),
    annotations: stringMap.optional(),
  })
  .refine(({ name, generateName }) => name ?? generateName, "it needs a name");

export function manifestSchema({ kind, description, spec }: ResourceDefinition): z.ZodObject {
  return z
    .strictObject({
      apiVersion: z.literal(API_VERSION),
      kind: z.literal(kind),
      metadata: manifestMetadataSchema,
      spec,
      status: z.unknown().optional(),
    })
    .describe(description);
}

/** Draft 7, which every editor's YAML support reads. */
export function editorSchema(resource: ResourceDefinition): object {
  return { title: resource.kind, ...z.toJSONSchema(manifestSchema(resource), { io: "input", target: "draft-7" }) };
}
