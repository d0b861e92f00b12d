// What a webhook's templates see of a delivery that has proved itself.
import type { IncomingHttpHeaders } from "node:http";
import { TextDecoder } from "node:util";
import type { Limits } from "../../api/settings.ts";
import type { Exact } from "../../json/exact.ts";
import { HttpError } from "../errors.ts";
import { parseBody } from "../http/body.ts";

/** By name, since proxies in front of us add credentials of their own. */
const CREDENTIAL = /auth|cookie|token|secret|signature|password|credential|assertion|jwt|api-?key|oidc/;

/** JSON, a form, or else text. A form whose one field is `payload` holds JSON, as GitHub's and Slack's do. */
export function bodyOf(bytes: Buffer, type: string, limits: Limits): Exact {
  const text = decode(bytes, /charset="?([\w-]+)/i.exec(type)?.[1]).trim();
  if (text === "") return null;
  // curl -d labels JSON as a form, and fetch as text.
  if (/json/i.test(type) || /^\{|^\[\s*[[\]{"\d]/.test(text)) return parseBody(text, limits);
  if (!/x-www-form-urlencoded/i.test(type)) return text;
  const form = new URLSearchParams(text);
  const payload = form.size === 1 ? form.get("payload") : null;
  if (payload !== null) return parseBody(payload, limits);
  const fields = new Map<string, string[]>();
  for (const [name, value] of form) (fields.get(name) ?? fields.set(name, []).get(name))?.push(value);
  return new Map([...fields].map(([name, values]) => [name, values.length === 1 ? (values[0] ?? "") : values]));
}

/** `secret` may be in any header, as a proxy's copy of the URL. */
export function headersOf(headers: IncomingHttpHeaders, secret: string): Map<string, Exact> {
  const all = Object.entries(headers).map(([name, value = ""]) => [name, [value].flat().join(", ")] as const);
  return new Map(all.filter(([name, value]) => !CREDENTIAL.test(name) && !value.includes(secret)));
}

function decode(bytes: Buffer, charset = "utf-8"): string {
  const marked = { fffe: "utf-16le", feff: "utf-16be" }[bytes.toString("hex", 0, 2)];
  try {
    return new TextDecoder(marked ?? charset, { fatal: true }).decode(bytes);
  } catch {
    throw new HttpError(
      "BadRequest",
      "the body is not text in UTF-8, or in the charset that it names; send it uncompressed",
    );
  }
}
