// How a delivery proves that it is from the sender who has the secret. Nothing here parses the body.
import { createHash, createHmac } from "node:crypto";
import type { WebhookScheme } from "../../api/triggers.ts";
import { isAmong } from "../../kube/keys.ts";
import { HttpError } from "../errors.ts";

/** What the libraries of Standard Webhooks allow. */
const TOLERANCE_SECONDS = 300;

export type Header = (name: string) => string | undefined;

/** Checks the rest once the body has come. Returns what is the same in a repeat of the delivery, if anything is. */
export type BodyCheck = (body: Buffer) => string | undefined;

/** Checks what it can from the headers alone, so that most forgeries are refused unread. */
type Scheme = (header: Header, secret: string, now: number) => BodyCheck;

const github: Scheme = (header, secret) => {
  const given = required(header, "X-Hub-Signature-256", "set the webhook's secret at GitHub");
  return (body) => {
    if (!isAmong(given.toLowerCase(), [`sha256=${createHmac("sha256", secret).update(body).digest("hex")}`]))
      throw mismatch();
    // The signature does not cover X-GitHub-Delivery, so a replay could change that.
    return createHash("sha256").update(body).digest("hex");
  };
};

const standard: Scheme = (header, secret, now) => {
  const [id, time, signatures] = ["webhook-id", "webhook-timestamp", "webhook-signature"].map((name) =>
    required(header, name, "sign the delivery as Standard Webhooks says"),
  );
  if (!/^\d+$/.test(time ?? "") || Math.abs(Number(time) - now / 1000) > TOLERANCE_SECONDS)
    throw refused(
      `webhook-timestamp is not a time in seconds within ${TOLERANCE_SECONDS} s of ours; sign each attempt anew`,
    );
  const key = Buffer.from(secret.replace(/^whsec_/, ""), "base64");
  // Node decodes whatever it is given, and anyone could sign with an empty key.
  if (!/^(whsec_)?[\w+/-]{16,}=*$/.test(secret))
    throw new HttpError(
      "Unavailable",
      "the webhook's secret is not of the form whsec_BASE64; correct its config variable",
    );
  return (body) => {
    const expected = `v1,${createHmac("sha256", key).update(`${id}.${time}.`).update(body).digest("base64")}`;
    if (!signatures?.split(/\s+/).some((one) => isAmong(one, [expected]))) throw mismatch();
    return id;
  };
};

const bearer: Scheme = (header, secret) => {
  const token = /^bearer +(.*)$/i.exec(required(header, "Authorization", "send Bearer and the secret"))?.[1] ?? "";
  // Node reads a header as Latin-1. Digests, so that not even the secret's length shows.
  if (!isAmong(digest(Buffer.from(token, "latin1")), [digest(Buffer.from(secret))]))
    throw refused("the bearer token is not the webhook's secret; check both");
  return () => header("Idempotency-Key");
};

export const SCHEMES: Record<WebhookScheme, Scheme> = { github, standard, bearer };

function required(header: Header, name: string, remedy: string): string {
  const value = header(name);
  if (!value) throw refused(`the header ${name} is missing; ${remedy}`);
  return value;
}

function digest(bytes: Buffer): string {
  return createHash("sha256").update(bytes).digest("hex");
}

function mismatch(): HttpError {
  return refused("the signature does not match the body; check that both sides have the same secret");
}

function refused(message: string): HttpError {
  return new HttpError("Unauthenticated", message);
}
