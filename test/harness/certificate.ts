import { readFile } from "node:fs/promises";
import { isIP } from "node:net";
import { join } from "node:path";
import { run } from "./process.ts";

export interface Certificate {
  certFile: string;
  keyFile: string;
  cert: string;
  key: string;
}

/** A self-signed certificate for one host name or address, written to a folder. */
export async function createCertificate(folder: string, host: string): Promise<Certificate> {
  const [certFile, keyFile] = [join(folder, `${host}.crt`), join(folder, `${host}.key`)];
  await run("openssl", [
    ...["req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-days", "2"],
    ...[
      "-keyout",
      keyFile,
      "-out",
      certFile,
      "-subj",
      `/CN=${host}`,
      "-addext",
      `subjectAltName=${isIP(host) ? "IP" : "DNS"}:${host}`,
    ],
  ]);
  return { certFile, keyFile, cert: await readFile(certFile, "utf8"), key: await readFile(keyFile, "utf8") };
}
