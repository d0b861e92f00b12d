// Sign-in for credentials that only the API server can check, such as a client certificate. The caller creates a
// Login under a name that we chose, and an admission policy lets it say no more than who created it.
import { randomBytes } from "node:crypto";
import * as z from "zod";
import { messageOf } from "../../api/errors.ts";
import type { challengeSchema } from "../../api/http/schemas.ts";
import { type User, userSchema } from "../../api/login.ts";
import { shortHash } from "../../api/naming.ts";
import type { Client } from "../../kube/client.ts";
import { ApiError } from "../../kube/errors.ts";
import type { Name } from "../../kube/resources.ts";
import { LOGINS } from "../../kube/reviews.ts";
import { listAll } from "../../kube/scan.ts";
import { HttpError } from "../errors.ts";
import type { Server } from "../server.ts";
import { Memo } from "./memo.ts";

const CHALLENGE_MS = 60_000;
const SWEEP_MS = 60_000;
const POLICY_MESSAGE = "a Login must describe whoever creates it";

const claimsSchema = z.object({ nonce: z.string(), until: z.int() });

export class Logins {
  private readonly guarded = new Memo<boolean>((guarded) => (guarded ? 5000 : 500));

  constructor(private readonly server: Server) {
    const { client, home, log } = server;
    const note = (error: unknown): void => log.debug({ error: messageOf(error) }, "Logins not swept");
    setInterval(() => void sweepLogins(client, home, Date.now()).catch(note), SWEEP_MS).unref();
  }

  async challenge(): Promise<z.infer<typeof challengeSchema>> {
    await this.requireGuard();
    const claims = { nonce: randomBytes(16).toString("hex"), until: Date.now() + CHALLENGE_MS };
    const secret = this.server.keys.sign("challenge", claims);
    return { ...this.nameOf(secret), secret };
  }

  async redeem(secret: string): Promise<User> {
    const { keys, client } = this.server;
    await this.requireGuard();
    const claims = keys.verify("challenge", secret, claimsSchema);
    const login = claims && Date.now() < claims.until ? await client.get(LOGINS, this.nameOf(secret)) : undefined;
    if (!login) throw new HttpError("Unauthenticated", "the challenge has expired or has no Login; begin again");
    await client.delete(LOGINS, login.metadata);
    return userSchema.parse(login.spec);
  }

  private nameOf(secret: string): Name {
    return { namespace: this.server.home, name: shortHash(secret, 40) };
  }

  /** With the policy missing, or not yet in force, a Login could name anyone. So we try one that lies, as a dry run. */
  private async requireGuard(): Promise<void> {
    const { client, home, settings } = this.server;
    if (!settings.server.logins)
      throw new HttpError(
        "LoginsOff",
        "signing in by a Login is turned off (server.logins); use a kubeconfig with a token",
      );
    const lie = { metadata: { namespace: home, generateName: "probe-" }, spec: { username: "probe", groups: [] } };
    const probe = (): Promise<boolean> =>
      client.create(LOGINS, lie, { dryRun: "All" }).then(
        () => false,
        (error: unknown) => {
          if (error instanceof ApiError && error.message.includes(POLICY_MESSAGE)) return true;
          throw error;
        },
      );
    if (!(await this.guarded.get("policy", probe)))
      throw new HttpError("Unavailable", "the admission policy for Logins is not in force; install the chart again");
  }
}

/** Removes the Logins that were never redeemed. */
export async function sweepLogins(client: Client, namespace: string, now: number): Promise<void> {
  for (const { metadata } of await listAll(client, LOGINS, { namespace, metadataOnly: true })) {
    if (now - Date.parse(metadata.creationTimestamp) > CHALLENGE_MS) await client.delete(LOGINS, metadata);
  }
}
