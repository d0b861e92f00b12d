import * as z from "zod";

const text = (fallback: string, description: string): z.ZodDefault<z.ZodString> =>
  z.string().default(fallback).describe(description);

export const proxySetting = z
  .string()
  .regex(/^(https?:\/\/\S+)?$/, "must be a URL such as http://proxy.example.com:3128")
  .default("")
  .describe("The URL of an HTTP proxy to reach it through.");

const oidc = z.strictObject({
  issuer: z
    .string()
    .regex(/^(https:\/\/\S+)?$/, "must be an https:// URL")
    .default("")
    .describe("The provider's https:// issuer URL. Empty turns OIDC off. It needs server.url too."),
  clientId: text("", "The client, whose redirect URI is server.url followed by /auth/oidc/callback."),
  clientSecret: z
    .strictObject({
      name: text("", "A Secret in the release's namespace. Empty for a public client."),
      key: text("client-secret", "The key in it."),
    })
    .prefault({})
    .describe("Where the client's secret is."),
  clientAuthentication: z
    .enum(["auto", "basic", "post"])
    .default("auto")
    .describe("Where the secret is sent: in a header, or in the body. auto is basic unless the provider rules it out."),
  proxy: proxySetting,
  ca: text("", "PEM certificates to trust for the provider, in place of the public ones."),
  name: text("single sign-on", "What the sign-in button calls the provider."),
  scopes: z
    .array(z.string())
    .default(["email", "profile"])
    .describe("Asked for beside openid. Some providers need groups."),
  usernameClaim: text("email", "The claim that names the user."),
  usernamePrefix: text("oidc:", "Put before it, to give the RBAC user."),
  groupsClaim: text("groups", "The claim that lists the user's groups. Empty for none."),
  groupsPrefix: text("oidc:", "Put before each, to give the RBAC group."),
});
export type OidcSettings = z.infer<typeof oidc>;

export const webSettingsSchema = z.strictObject({
  sessionSeconds: z.int().min(1).default(28_800).describe("How long a sign-in lasts."),
  tokenSignIn: z.boolean().default(true).describe("Whether people may sign in by pasting a Kubernetes token."),
  oidc: oidc.prefault({}).describe("Sign-in through an OpenID Connect provider."),
});
