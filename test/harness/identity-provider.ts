import { generateKeyPairSync, randomBytes } from "node:crypto";
import { mkdtemp, readFile, rm } from "node:fs/promises";
import type { IncomingMessage, ServerResponse } from "node:http";
import { createServer } from "node:https";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text as readText } from "node:stream/consumers";
import Provider from "oidc-provider";
import { forward, listenInCluster, nodeAddress } from "./network.ts";
import { run } from "./process.ts";

export interface IdentityProvider {
  issuer: string;
  ca: string;
  clientId: string;
  clientSecret: string;
  /** Lets Chromium reach the issuer, whose address is inside the cluster. */
  browserFlag: string;
  loopbackPort: number;
  /** The Authorization header of each request for a token. */
  authorizations: (string | undefined)[];
  close(): void;
}

const LOGIN_FORM = `<!doctype html><title>Provider</title><link rel="icon" href="data:,">
<form method="post"><input name="account" aria-label="Account"><button>Log in</button></form>`;

/** A real OpenID provider over HTTPS, where pods can reach it. `accounts` are the claims of each login. */
export async function startIdentityProvider(
  redirectUri: string,
  accounts: Record<string, object>,
  { clientId = "airstrip", clientSecret = randomBytes(24).toString("base64") } = {},
): Promise<IdentityProvider> {
  const { key, cert } = await selfSigned(await nodeAddress());
  const server = createServer({ key, cert });
  const { host, port } = await listenInCluster(server);
  const issuer = `https://${host}:${port}`;

  const provider = new Provider(issuer, {
    clients: [{ client_id: clientId, client_secret: clientSecret, redirect_uris: [redirectUri] }],
    claims: { email: ["email", "email_verified"], profile: ["name"], groups: ["groups", "hasgroups"] },
    findAccount: (_context, sub) => ({ accountId: sub, claims: () => ({ sub, ...accounts[sub] }) }),
    cookies: { keys: [randomBytes(32).toString("hex")] },
    jwks: { keys: [generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" })] },
    // Its own login pages load a font from another host.
    features: { devInteractions: { enabled: false } },
    ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
  });

  async function logIn(request: IncomingMessage, response: ServerResponse): Promise<void> {
    if (request.method === "GET") return void response.setHeader("content-type", "text/html").end(LOGIN_FORM);
    const accountId = new URLSearchParams(await readText(request)).get("account") ?? "";
    if (!(accountId in accounts)) {
      return provider.interactionFinished(request, response, {
        error: "access_denied",
        error_description: "no such account",
      });
    }
    const grant = new provider.Grant({ accountId, clientId });
    grant.addOIDCScope("openid email profile groups");
    await provider.interactionFinished(request, response, {
      login: { accountId },
      consent: { grantId: await grant.save() },
    });
  }
  const serve = provider.callback();
  const authorizations: (string | undefined)[] = [];
  server.on("request", (request, response) => {
    if (request.url === "/token") authorizations.push(request.headers.authorization);
    void (request.url?.startsWith("/interaction/") ? logIn : serve)(request, response);
  });

  const relay = await forward(host, port);
  return {
    issuer,
    ca: cert,
    clientId,
    clientSecret,
    browserFlag: `--host-resolver-rules=MAP ${host}:${port} 127.0.0.1:${relay.port}`,
    loopbackPort: relay.port,
    authorizations,
    close() {
      relay.close();
      server.close().closeAllConnections();
    },
  };
}

async function selfSigned(address: string): Promise<{ key: string; cert: string }> {
  const cwd = await mkdtemp(join(tmpdir(), "airstrip-provider-"));
  try {
    const request =
      "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -keyout key -out cert -subj /CN=provider";
    await run("openssl", [...request.split(" "), "-addext", `subjectAltName=IP:${address}`], { cwd });
    return { key: await readFile(join(cwd, "key"), "utf8"), cert: await readFile(join(cwd, "cert"), "utf8") };
  } finally {
    await rm(cwd, { recursive: true });
  }
}
