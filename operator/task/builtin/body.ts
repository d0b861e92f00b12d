import { randomUUID } from "node:crypto";
import { type Exact, stringifyExact } from "../../json/exact.ts";

export interface Body {
  type: string;
  text: string;
  form?: true;
}

export function jsonBody(value: Exact): Body {
  return { type: "application/json", text: stringifyExact(value) };
}

export function rawBody(text: string): Body {
  return { type: "text/plain; charset=utf-8", text };
}

export function urlEncodedBody(fields: [string, string][]): Body {
  return { type: "application/x-www-form-urlencoded", text: new URLSearchParams(fields).toString(), form: true };
}

export function multipartBody(fields: [string, string][]): Body {
  const boundary = randomUUID();
  const parts = fields.map(
    ([name, value]) =>
      `--${boundary}\r\nContent-Disposition: form-data; name="${name.replace(/["\r\n]/g, encodeURIComponent)}"\r\n\r\n${value}\r\n`,
  );
  return {
    type: `multipart/form-data; boundary=${boundary}`,
    text: `${parts.join("")}--${boundary}--\r\n`,
    form: true,
  };
}
