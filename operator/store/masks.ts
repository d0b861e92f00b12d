import { formsOf } from "../task/secret-forms.ts";

/** A shorter piece of a secret gives nothing away, and masking it would garble the log. */
const LEAST_PIECE = 4;
/** Up to this many, a search for each is quicker than a look-up at each place in a line. */
const FEW_SECRETS = 48;

/** Hides secrets in the lines of a log. */
export class Masks {
  private readonly secrets: string[];
  /** Those that are searched for one by one. The rest are in `byStart`, by their first characters. */
  private readonly few: string[];
  private readonly byStart = new Map<string, string[]>();
  /** How far past a cut to look, in bytes, so that the first half of a secret is not left showing. */
  readonly reach: number;

  constructor(secrets: string[]) {
    this.secrets = maskable(secrets);
    this.few = this.secrets.filter(({ length }) => length < LEAST_PIECE || this.secrets.length <= FEW_SECRETS);
    for (const secret of this.secrets.length > FEW_SECRETS ? this.secrets : []) {
      const alike = this.byStart.get(secret.slice(0, LEAST_PIECE)) ?? [];
      alike.push(secret);
      this.byStart.set(secret.slice(0, LEAST_PIECE), alike);
    }
    this.reach = 3 * Buffer.byteLength(this.secrets[0] ?? "");
  }

  /** The first `length` characters, masked. An `open` edge is one where a secret may go on outside the text. */
  apply(text: string, length: number, open: { start?: boolean; end?: boolean } = {}): string {
    const cut = text.slice(0, length);
    if (this.secrets.length === 0) return cut;
    const hidden = new Uint8Array(cut.length);
    this.hideWhole(text, hidden);
    for (const secret of open.start || open.end ? this.secrets : []) {
      if (open.start && open.end && text.length >= LEAST_PIECE && secret.includes(text)) hidden.fill(1);
      for (let size = LEAST_PIECE; size < secret.length && size <= text.length; size++) {
        if (open.start && text.startsWith(secret.slice(-size))) hidden.fill(1, 0, size);
        if (open.end && text.endsWith(secret.slice(0, size))) hidden.fill(1, text.length - size);
      }
    }
    if (!hidden.includes(1)) return cut;
    return cut
      .split("")
      .map((char, at) => (hidden[at] ? (hidden[at - 1] ? "" : "***") : char))
      .join("");
  }

  private hideWhole(text: string, hidden: Uint8Array): void {
    for (const secret of this.few)
      for (let at = text.indexOf(secret); at >= 0; at = text.indexOf(secret, at + 1))
        hidden.fill(1, at, at + secret.length);
    for (let at = 0; this.byStart.size > 0 && at < hidden.length; at++) {
      const longest = this.byStart.get(text.slice(at, at + LEAST_PIECE))?.find((secret) => text.startsWith(secret, at));
      if (longest) hidden.fill(1, at, at + longest.length);
    }
  }
}

/** A log is read by lines, so each line of a secret is masked by itself. Longest first. */
function maskable(secrets: string[]): string[] {
  const forms = formsOf(secrets).flatMap((secret) => {
    const lines = secret.split(/[\r\n]+/).map((line) => line.trim());
    // The lone braces of a JSON key file give nothing away.
    const telling = lines.length > 1 ? lines.filter((line) => line.length > 3) : lines;
    // Node breaks a long string after each line's end, and escapes the lines one by one.
    return lines.length > 1 ? formsOf(telling) : telling;
  });
  return [...new Set(forms)].filter(Boolean).sort((a, b) => Buffer.byteLength(b) - Buffer.byteLength(a));
}
