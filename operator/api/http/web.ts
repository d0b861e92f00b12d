// What the web page and its two hosts, the operator and `airstrip ui`, agree on beside the API.
import * as z from "zod";

/**
 * On every call that the page makes. Another site cannot add a header without a consent that we never give. Under
 * `airstrip ui` its value is the key from the link.
 */
export const PAGE_HEADER = "x-airstrip-page";
/** The link of `airstrip ui` ends in `#key=…`. A fragment is sent to no server. */
export const KEY_FRAGMENT = "key";

export const AUTH_PATHS = {
  methods: "/auth/methods",
  token: "/auth/token",
  signOut: "/auth/sign-out",
  oidcStart: "/auth/oidc/start",
  oidcCallback: "/auth/oidc/callback",
} as const;

export const signInMethodsSchema = z.object({
  /** The page is served by `airstrip ui`, whose link is the only way in. */
  local: z.boolean(),
  token: z.boolean(),
  /** The OIDC provider's name, if there is one. */
  oidc: z.string().optional(),
  /** Why the last attempt through the provider failed. */
  problem: z.string().optional(),
  /** What the person who is signed in should know of their session. */
  notice: z.string().optional(),
});
export type SignInMethods = z.infer<typeof signInMethodsSchema>;

export const PAGES = {
  inbox: (namespace: string): string => `/ns/${encodeURIComponent(namespace)}/inbox`,
  tasks: (namespace: string): string => `/ns/${encodeURIComponent(namespace)}/tasks`,
  task: (namespace: string, name: string): string => `${PAGES.tasks(namespace)}/${encodeURIComponent(name)}`,
  runs: (namespace: string): string => `/ns/${encodeURIComponent(namespace)}/runs`,
  run: (namespace: string, name: string): string => `${PAGES.runs(namespace)}/${encodeURIComponent(name)}`,
  runbooks: (namespace: string): string => `/ns/${encodeURIComponent(namespace)}/runbooks`,
  runbook: (namespace: string, name: string): string => `${PAGES.runbooks(namespace)}/${encodeURIComponent(name)}`,
  runbookRun: (namespace: string, name: string): string =>
    `/ns/${encodeURIComponent(namespace)}/runbook-runs/${encodeURIComponent(name)}`,
};
