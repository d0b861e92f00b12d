// State that the browser keeps for us, encrypted, so that every replica can read it and a restart loses none.
import { createCipheriv, createDecipheriv, randomBytes } from "node:crypto";
import { deflateRawSync, inflateRawSync } from "node:zlib";
import { parse } from "cookie";
import type { CookieOptions, Request, Response } from "express";
import * as z from "zod";
import { HttpError } from "../errors.ts";

const FORMAT = "v1.";
const CIPHER = "aes-256-gcm";
const [IV_BYTES, TAG_BYTES] = [12, 16];
/** A cookie holds 4,096 bytes with its name, and nginx takes a header of 8 KiB. */
const PART_LENGTH = 3800;
const PARTS = [0, 1];

export interface CookieSetup {
  key: Buffer;
  /** The address that people use, if it is set. */
  publicUrl: URL | undefined;
}

export class SealedCookie<T> {
  private readonly envelope: z.ZodType<{ until: number; value: T }>;

  constructor(
    private readonly name: string,
    schema: z.ZodType<T>,
    private readonly setup: CookieSetup,
  ) {
    this.envelope = z.object({ until: z.number(), value: schema });
  }

  /** Undefined if it is absent, altered or expired. */
  read(request: Request): T | undefined {
    const cookies = parse(request.get("cookie") ?? "");
    const text = PARTS.map((part) => cookies[this.nameOf(request, part)] ?? "").join("");
    if (!text.startsWith(FORMAT)) return undefined;
    try {
      const bytes = Buffer.from(text.slice(FORMAT.length), "base64url");
      const decipher = createDecipheriv(CIPHER, this.setup.key, bytes.subarray(0, IV_BYTES), {
        authTagLength: TAG_BYTES,
      });
      decipher.setAAD(Buffer.from(this.name)).setAuthTag(bytes.subarray(-TAG_BYTES));
      const plain = Buffer.concat([decipher.update(bytes.subarray(IV_BYTES, -TAG_BYTES)), decipher.final()]);
      const { until, value } = this.envelope.parse(JSON.parse(inflateRawSync(plain).toString()));
      return until > Date.now() ? value : undefined;
    } catch {
      return undefined;
    }
  }

  write(request: Request, response: Response, value: T, seconds: number): void {
    const iv = randomBytes(IV_BYTES);
    const cipher = createCipheriv(CIPHER, this.setup.key, iv).setAAD(Buffer.from(this.name));
    const plain = deflateRawSync(JSON.stringify({ until: Date.now() + seconds * 1000, value }));
    const text =
      FORMAT + Buffer.concat([iv, cipher.update(plain), cipher.final(), cipher.getAuthTag()]).toString("base64url");
    if (text.length > PARTS.length * PART_LENGTH) {
      throw new HttpError(
        "TooLarge",
        "your sign-in does not fit in a cookie; ask an administrator to have the provider send fewer groups",
      );
    }
    for (const part of PARTS) {
      const piece = text.slice(part * PART_LENGTH, (part + 1) * PART_LENGTH);
      if (piece === "") response.clearCookie(this.nameOf(request, part), this.options(request));
      else response.cookie(this.nameOf(request, part), piece, { ...this.options(request), maxAge: seconds * 1000 });
    }
  }

  clear(request: Request, response: Response): void {
    for (const part of PARTS) response.clearCookie(this.nameOf(request, part), this.options(request));
  }

  /** The prefix keeps a neighbouring subdomain from planting a cookie of its own. */
  private nameOf(request: Request, part: number): string {
    return `${this.isSecure(request) ? "__Host-" : ""}airstrip-${this.name}-${part}`;
  }

  /** Lax, not Strict, because the provider's redirect comes from another site. */
  private options(request: Request): CookieOptions {
    return { httpOnly: true, sameSite: "lax", secure: this.isSecure(request), path: "/" };
  }

  private isSecure(request: Request): boolean {
    const { publicUrl } = this.setup;
    if (publicUrl?.protocol === "https:" && request.get("host") === publicUrl.host) return true;
    return request.get("x-forwarded-proto")?.startsWith("https") === true;
  }
}
