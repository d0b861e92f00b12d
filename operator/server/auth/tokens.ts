import * as z from "zod";
import { type User, userSchema } from "../../api/login.ts";
import type { Replica } from "../../runs/context.ts";
import { shortHash } from "../../api/naming.ts";
import { TOKEN_REVIEWS } from "../../kube/reviews.ts";
import { Memo } from "./memo.ts";

const OUR_PREFIX = "airstrip-user.";
const REVIEW_MS = 10_000;

const claimsSchema = z.object({ user: userSchema, until: z.int() });

/** People's tokens: those that the API server knows, and those that we give for a Login. */
export class Tokens {
  private readonly reviews = new Memo<User | undefined>((user) => (user ? REVIEW_MS : 1000));

  constructor(private readonly replica: Pick<Replica, "client" | "keys" | "settings">) {}

  issue(user: User): { token: string; expiresAt: string } {
    const until = Date.now() + this.replica.settings.server.tokenSeconds * 1000;
    const token = OUR_PREFIX + this.replica.keys.sign("user", { user, until });
    return { token, expiresAt: new Date(until).toISOString() };
  }

  /** Undefined if the token is not valid, or no longer. */
  async review(token: string): Promise<User | undefined> {
    if (token === "") return undefined;
    if (token.startsWith(OUR_PREFIX)) {
      const claims = this.replica.keys.verify("user", token.slice(OUR_PREFIX.length), claimsSchema);
      return claims && Date.now() < claims.until ? claims.user : undefined;
    }
    return this.reviews.get(shortHash(token, 64), async () => {
      const { status } = await this.replica.client.create(TOKEN_REVIEWS, { metadata: {}, spec: { token } });
      return status?.authenticated ? userSchema.parse({ groups: [], ...status.user }) : undefined;
    });
  }
}
