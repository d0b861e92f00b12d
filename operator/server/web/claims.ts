// From a provider's claims to an RBAC subject, by the rules of the API server's own OIDC flags.
import * as z from "zod";
import type { OidcSettings } from "../../api/web-settings.ts";
import { HttpError } from "../errors.ts";

/** Kubernetes' own users and groups, such as system:masters. No provider may name them, even with no prefix set. */
const RESERVED = "system:";
const groupsSchema = z.union([z.string().transform((group) => [group]), z.array(z.string())]).nullish();

export type Mapping = Pick<OidcSettings, "usernameClaim" | "usernamePrefix" | "groupsClaim" | "groupsPrefix">;

export function subjectOf(claims: Record<string, unknown>, mapping: Mapping): { username: string; groups: string[] } {
  const { usernameClaim, usernamePrefix, groupsClaim, groupsPrefix } = mapping;
  const name = claims[usernameClaim];
  if (typeof name !== "string" || name === "") {
    throw refusal(
      `the provider sent no "${usernameClaim}" claim; an administrator should check web.oidc.usernameClaim and web.oidc.scopes`,
    );
  }
  // Some providers send the flag as text.
  if (usernameClaim === "email" && !([undefined, true, "true"] as unknown[]).includes(claims.email_verified)) {
    throw refusal("your email address is not verified; verify it with the provider, then sign in again");
  }
  const username = usernamePrefix + name;
  if (username.startsWith(RESERVED))
    throw refusal(`the name ${username} is reserved for Kubernetes; sign in with another account`);
  const listed = groupsSchema.safeParse(claims[groupsClaim]);
  if (!listed.success) {
    throw refusal(
      `the "${groupsClaim}" claim is not a list of names; an administrator should check web.oidc.groupsClaim`,
    );
  }
  const groups = (listed.data ?? [])
    .map((group) => groupsPrefix + group)
    .filter((group) => !group.startsWith(RESERVED));
  return { username, groups: [...new Set(groups), "system:authenticated"] };
}

/** Past 200 groups, Entra ID sends none, and a marker in their place. */
export function whyGroupsAreMissing(claims: Record<string, unknown>, { groupsClaim }: Mapping): string | undefined {
  const { _claim_names: elsewhere, hasgroups } = claims;
  const isMarked = (typeof elsewhere === "object" && elsewhere !== null && groupsClaim in elsewhere) || hasgroups;
  if (groupsClaim === "" || groupsClaim in claims || !isMarked) return undefined;
  return "You are in more groups than your provider will send, so you have none of their rights here. Ask an administrator to have it send only the groups that are assigned to this application.";
}

function refusal(message: string): HttpError {
  return new HttpError("Forbidden", message);
}
