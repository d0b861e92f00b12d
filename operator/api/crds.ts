import type * as z from "zod";
import { GROUP, VERSION } from "./names.ts";
import { structuralSchema } from "./structural.ts";

export interface Column {
  name: string;
  type: "string" | "date";
  jsonPath: string;
  priority?: number;
}

export interface ResourceDefinition {
  kind: string;
  plural: string;
  shortName: string;
  description: string;
  spec: z.ZodType;
  status?: z.ZodType;
  columns: Column[];
}

export function customResourceDefinition(resource: ResourceDefinition): object {
  const { kind, plural, shortName, description, columns } = resource;
  const status = resource.status && {
    description: "What the operator has seen and done.",
    ...structuralSchema(resource.status),
    // Without this, kstatus calls a resource healthy before the operator has looked at it.
    default: { observedGeneration: -1 },
    // Otherwise managedFields would repeat every key of the output.
    "x-kubernetes-map-type": "atomic",
  };
  const properties = {
    apiVersion: { type: "string" },
    kind: { type: "string" },
    metadata: { type: "object" },
    spec: structuralSchema(resource.spec),
    status,
  };
  return {
    apiVersion: "apiextensions.k8s.io/v1",
    kind: "CustomResourceDefinition",
    metadata: { name: `${plural}.${GROUP}` },
    spec: {
      group: GROUP,
      scope: "Namespaced",
      names: { kind, plural, singular: kind.toLowerCase(), shortNames: [shortName], categories: ["airstrip"] },
      versions: [
        {
          name: VERSION,
          served: true,
          storage: true,
          subresources: status && { status: {} },
          additionalPrinterColumns: columns,
          schema: { openAPIV3Schema: { type: "object", description, required: ["spec"], properties } },
        },
      ],
    },
  };
}
