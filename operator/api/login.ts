import * as z from "zod";
import type { Metadata } from "./meta.ts";
import { GROUP, VERSION } from "./names.ts";
import { structuralSchema } from "./structural.ts";

export const userSchema = z.object({
  username: z.string().describe("The user's name."),
  groups: z.array(z.string()).describe("The user's groups."),
  uid: z.string().optional().describe("The user's UID, if the authenticator gives one."),
  extra: z.record(z.string(), z.array(z.string())).optional().describe("What else the authenticator says."),
});

/** Someone as Kubernetes RBAC knows them. */
export type User = z.infer<typeof userSchema>;

export interface Login {
  metadata: Metadata;
  spec: User;
}

export function loginDefinition(): object {
  const description =
    "A Login shows Airstrip's server who created it, which admission checks. It lasts a moment, and holds no secret.";
  const properties = {
    apiVersion: { type: "string" },
    kind: { type: "string" },
    metadata: { type: "object" },
    spec: structuralSchema(userSchema.describe("The creator, as a SelfSubjectReview gives them.")),
  };
  const schema = { openAPIV3Schema: { type: "object", description, required: ["spec"], properties } };
  return {
    apiVersion: "apiextensions.k8s.io/v1",
    kind: "CustomResourceDefinition",
    metadata: { name: `logins.${GROUP}` },
    spec: {
      group: GROUP,
      scope: "Namespaced",
      names: { kind: "Login", plural: "logins", singular: "login" },
      versions: [{ name: VERSION, served: true, storage: true, schema }],
    },
  };
}
