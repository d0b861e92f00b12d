// The authorization code flow with PKCE. This file is loaded only when OIDC is configured.
import type { Agent, IncomingMessage } from "node:http";
import { request } from "node:https";
import { buffer } from "node:stream/consumers";
import * as client from "openid-client";
import type { OidcSettings } from "../../api/web-settings.ts";
import { agentFor } from "../../kube/outside.ts";

const TIMEOUT_SECONDS = 10;

/** What ties the provider's answer to the browser that asked. */
export interface Checks {
  state: string;
  nonce: string;
  verifier: string;
}

export class Provider {
  private configuration: client.Configuration | undefined;

  constructor(
    private readonly settings: OidcSettings,
    private readonly clientSecret: string | undefined,
    private readonly redirectUri: URL,
  ) {}

  async begin(): Promise<{ url: URL; checks: Checks }> {
    const checks = {
      state: client.randomState(),
      nonce: client.randomNonce(),
      verifier: client.randomPKCECodeVerifier(),
    };
    const url = client.buildAuthorizationUrl(await this.discover(), {
      redirect_uri: this.redirectUri.href,
      scope: [...new Set(["openid", ...this.settings.scopes])].join(" "),
      state: checks.state,
      nonce: checks.nonce,
      code_challenge: await client.calculatePKCECodeChallenge(checks.verifier),
      code_challenge_method: "S256",
    });
    return { url, checks };
  }

  /** The user's claims. `search` is the query that the provider sent the browser back with. */
  async finish(search: string, { state, nonce, verifier }: Checks): Promise<Record<string, unknown>> {
    const configuration = await this.discover();
    const tokens = await client.authorizationCodeGrant(configuration, new URL(search, this.redirectUri), {
      expectedState: state,
      expectedNonce: nonce,
      pkceCodeVerifier: verifier,
    });
    const claims = tokens.claims();
    if (!claims) throw new Error("it sent no ID token");
    // Many providers keep their ID token small, and give the rest only when asked.
    const { usernameClaim, groupsClaim } = this.settings;
    const isWhole = usernameClaim in claims && (groupsClaim === "" || groupsClaim in claims);
    if (isWhole || !configuration.serverMetadata().userinfo_endpoint) return claims;
    return { ...(await client.fetchUserInfo(configuration, tokens.access_token, claims.sub)), ...claims };
  }

  /** On first use, so that a provider that is down does not keep the operator from starting. */
  private async discover(): Promise<client.Configuration> {
    const { issuer, clientId, ca, proxy } = this.settings;
    return (this.configuration ??= await client.discovery(new URL(issuer), clientId, undefined, this.authentication(), {
      timeout: TIMEOUT_SECONDS,
      execute: [client.enableNonRepudiationChecks],
      ...((ca !== "" || proxy !== "") && { [client.customFetch]: fetchBy(agentFor("https:", this.settings)) }),
    }));
  }

  /** Basic is what a client is registered with unless it asks otherwise. */
  private authentication(): client.ClientAuth {
    const secret = this.clientSecret;
    if (!secret) return client.None();
    const method = this.settings.clientAuthentication;
    return (server, ...rest) => {
      const takesBasic = server.token_endpoint_auth_methods_supported?.includes("client_secret_basic") ?? true;
      const isBasic = method === "auto" ? takesBasic : method === "basic";
      return (isBasic ? basic : client.ClientSecretPost)(secret)(server, ...rest);
    };
  }
}

/** The library also escapes `-`, `.` and `_`, which Google's ids have and Google does not decode. */
function basic(secret: string): client.ClientAuth {
  return (_server, { client_id: id }, _body, headers) =>
    headers.set("authorization", `Basic ${btoa([id, secret].map(encodeURIComponent).join(":"))}`);
}

/** Node's `fetch` takes no certificates and no proxy. */
function fetchBy(agent: Agent): client.CustomFetch {
  return async (url, { method, headers, body, signal }) => {
    const sent = request(url, { method, headers, signal, agent });
    sent.end(body instanceof URLSearchParams ? body.toString() : undefined);
    const reply = await new Promise<IncomingMessage>((resolve, reject) =>
      sent.on("response", resolve).on("error", reject),
    );
    return new Response(new Uint8Array(await buffer(reply)), {
      status: reply.statusCode,
      headers: Object.entries(reply.headers).map(([name, value]): [string, string] => [name, String(value)]),
    });
  };
}

/** The provider's own words, where it gave some. */
export function describeFailure(error: unknown): string {
  if (error instanceof client.AuthorizationResponseError || error instanceof client.ResponseBodyError) {
    return error.error_description ?? error.error;
  }
  if (!(error instanceof Error)) return String(error);
  return error.cause instanceof Error ? `${error.message}: ${error.cause.message}` : error.message;
}
