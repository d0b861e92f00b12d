// What a database's URL and keys ask of TLS, in the words of libpq and of the common MySQL drivers.
import { accept, refuse, type Result } from "../../params/result.ts";
import type { UrlOptions } from "./url-options.ts";

/** From the weakest to the strictest. */
const SSL_MODES = ["disable", "prefer", "require", "verify-ca", "verify-full"] as const;
export type SslMode = (typeof SSL_MODES)[number];

type Pem = "ca" | "cert" | "key";

export interface TlsSettings extends Partial<Record<Pem, string>> {
  sslMode: SslMode;
  /** Where the pod has those that the Secret does not. */
  files: Partial<Record<Pem, string>>;
  /** Of the key. */
  passphrase?: string;
  channelBinding?: "prefer" | "require";
}

/** An option with such a name is never ignored, since the connection could be less safe than it asks. */
export const ABOUT_TLS = /ssl|tls|cert|trust|keystore|crypt|cipher|x509|secure|gssenc|channel.?binding|require.?auth/i;

/** Other drivers' words for the same modes. */
const SYNONYMS = new Map([
  ...["disabled", "false", "0"].map((word) => [word, "disable"] as const),
  ...["allow", "preferred"].map((word) => [word, "prefer"] as const),
  ...["required", "skip-verify", "no-verify", "trust", '{"rejectunauthorized":false}'].map(
    (word) => [word, "require"] as const,
  ),
  ...["verify-identity", "true", "1", '{"rejectunauthorized":true}'].map((word) => [word, "verify-full"] as const),
]);

const YES = /^(true|yes|on|1)$/i;
const NO = /^(false|no|off|0)$/i;

/** An option, a value of it, and the mode that this asks for at least. */
const DEMANDS: [key: string, value: RegExp, mode: SslMode][] = [
  ["usessl", YES, "require"],
  ["requiressl", YES, "require"],
  ["sslaccept", /^accept_invalid_certs$/i, "require"],
  ["sslnegotiation", /^direct$/i, "require"],
  ["verifyservercertificate", YES, "verify-ca"],
  ["sslverifycert", YES, "verify-ca"],
  ["sslverifyidentity", YES, "verify-full"],
  ["sslverifyservercert", YES, "verify-full"],
  ["sslaccept", /^strict$/i, "verify-full"],
];

/** Values that ask for what happens anyway. */
const DEFAULTS: [key: string, value: RegExp][] = [
  ...DEMANDS.filter(([, value]) => value === YES).map(([key]): [string, RegExp] => [key, NO]),
  ["sslnegotiation", /^postgres$/i],
  ["sslcompression", NO],
  ["sslsni", YES],
  ["gssencmode", /^(disable|prefer)$/i],
  ["channelbinding", /^disable$/i],
];

export function readTls(
  options: UrlOptions,
  { ca, cert, key }: Partial<Record<string, string>>,
  isPostgres: boolean,
): Result<TlsSettings> {
  const files = {
    ca: options.take("sslrootcert", "sslca"),
    cert: options.take("sslcert"),
    key: options.take("sslkey"),
  };
  const asked = options.take("sslmode", "ssl", "tls") ?? options.takeIf("usessl", NO);
  const demands = DEMANDS.filter(([name, value]) => options.takeIf(name, value));
  // To Prisma, whose option sslaccept is, sslcert is the authority's.
  if (demands.some(([name]) => name === "sslaccept") && !files.key && !key)
    [files.ca, files.cert] = [files.ca ?? files.cert, undefined];
  const binding = isPostgres ? options.takeIf("channelbinding", /^(prefer|require)$/) : undefined;
  for (const [name, value] of DEFAULTS) options.takeIf(name, value);

  const word = asked?.toLowerCase().replace("_", "-") ?? (ca || files.ca ? "verify-full" : "prefer");
  const named = SSL_MODES.find((mode) => mode === (SYNONYMS.get(word) ?? word));
  if (!named) return refuse(`the sslmode in its url must be one of ${SSL_MODES.join(", ")}`);
  const wanted = [named, ...demands.map(([, , mode]) => mode), binding === "require" && binding];
  return accept({
    sslMode: SSL_MODES.findLast((mode) => wanted.includes(mode)) ?? named,
    ...{ ca, cert, key },
    files: { ...files, ca: files.ca === "system" ? undefined : files.ca },
    passphrase: options.take("sslpassword"),
    channelBinding: (["prefer", "require"] as const).find((one) => one === binding),
  });
}
