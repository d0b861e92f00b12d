import { createHmac, randomBytes, timingSafeEqual } from "node:crypto";
import type { Logger } from "pino";
import type * as z from "zod";
import { messageOf } from "../api/errors.ts";
import { ANNOTATIONS } from "../api/names.ts";
import type { Client } from "./client.ts";
import { backoff, pause } from "./pause.ts";
import { type Name, SECRETS } from "./resources.ts";

const FORMAT = "v1";
const KEY_BYTES = 32;

type Encoding = "hex" | "base64url";

/**
 * Keys that all replicas share. What is made for one purpose is no good for another. Signing keys can be rotated. Names
 * and hashes are stored, and grant nothing, so they always come from key 1.
 */
export class Keys {
  private readonly derived = new Map<string, Buffer>();
  private readonly masters = new Map<number, Buffer>();
  /** The first signs. */
  private accepted = [1];

  constructor(first?: Buffer) {
    if (first) this.masters.set(1, first);
  }

  /** Reads each key from its Secret: NAME for key 1, and NAME-2 and so on. The first replica to miss one makes it. */
  async load(client: Client, first: Name, accepted: number[], log: Logger, signal: AbortSignal): Promise<void> {
    this.accepted = accepted;
    for (const number of new Set([1, ...accepted])) {
      const name = number === 1 ? first : { ...first, name: `${first.name}-${number}` };
      for (let failures = 1; !signal.aborted && !this.masters.has(number); failures++) {
        try {
          this.masters.set(number, await readKey(client, name));
        } catch (error) {
          log.warn({ secret: name.name, error: messageOf(error) }, "cannot read the signing key yet");
          await pause(backoff(failures, 100, 3000), signal);
        }
      }
    }
  }

  /** A key of its own for one purpose, which changes with the signing key. */
  derive(purpose: string, number = this.accepted[0] ?? 1): Buffer {
    const master = this.masters.get(number);
    if (!master) throw new Error("the signing key has not been read yet");
    const key = this.derived.get(`${number} ${purpose}`) ?? createHmac("sha256", master).update(purpose).digest();
    this.derived.set(`${number} ${purpose}`, key);
    return key;
  }

  /** The same, but it never changes. */
  name(purpose: string): Buffer {
    return this.derive(purpose, 1);
  }

  /** Never changes either. */
  hash(purpose: string, text: string): string {
    return createHmac("sha256", this.name(purpose)).update(text).digest("hex");
  }

  /** What shows that we vouch for the text, by each accepted key. Give out the first. */
  proofs(purpose: string, text: string, encoding: Encoding = "hex"): string[] {
    return this.accepted.map((number) =>
      createHmac("sha256", this.derive(purpose, number)).update(text).digest(encoding),
    );
  }

  /** The claims can be read by whoever holds the result, but not changed. It is safe in a URL. */
  sign(purpose: string, claims: unknown): string {
    return this.seals(purpose, Buffer.from(JSON.stringify(claims)).toString("base64url"))[0] ?? "";
  }

  verify<T>(purpose: string, signed: string, schema: z.ZodType<T>): T | undefined {
    const payload = signed.split(".")[1] ?? "";
    if (!isAmong(signed, this.seals(purpose, payload))) return undefined;
    return schema.safeParse(JSON.parse(Buffer.from(payload, "base64url").toString())).data;
  }

  private seals(purpose: string, payload: string): string[] {
    return this.proofs(purpose, `${FORMAT}.${payload}`, "base64url").map((proof) => `${FORMAT}.${payload}.${proof}`);
  }
}

/** Compares in a time that tells nothing of the proofs. */
export function isAmong(text: string, proofs: string[]): boolean {
  const given = Buffer.from(text);
  return proofs
    .map((proof) => Buffer.from(proof))
    .some((proof) => proof.length === given.length && timingSafeEqual(proof, given));
}

async function readKey(client: Client, name: Name): Promise<Buffer> {
  const fresh = {
    metadata: { ...name, annotations: { [ANNOTATIONS.format]: "1" } },
    immutable: true,
    data: { key: randomBytes(KEY_BYTES).toString("base64") },
  };
  const secret = (await client.get(SECRETS, name)) ?? (await client.create(SECRETS, fresh));
  const key = Buffer.from(secret.data?.key ?? "", "base64");
  if (key.length < KEY_BYTES) throw new Error(`its "key" has fewer than ${KEY_BYTES} bytes; delete the Secret`);
  return key;
}
