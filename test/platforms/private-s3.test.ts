// An S3 service whose certificate is from a private authority, reached directly and through a proxy.
import { connect } from "node:net";
import { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { createServer } from "node:tls";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { settingsSchema } from "../../operator/api/settings.ts";
import { S3Store } from "../../operator/store/s3.ts";
import { createCertificate } from "../harness/certificate.ts";
import { forward, objectsIn, RELEASE } from "../harness/index.ts";
import { listenOnLoopback } from "../harness/rig/loopback.ts";
import { S3Server } from "../harness/s3.ts";
import { createTunnel } from "../harness/tunnel.ts";
import { folder } from "../fixtures/folder.ts";

const s3 = new S3Server();
let values, relay, front, port, ca, proxy;
const tunnel = createTunnel(() => port);

beforeAll(async () => {
  values = (await s3.create()).s3;
  const { data } = await objectsIn(RELEASE).get("secrets", values.credentialsSecret);
  for (const [name, value] of Object.entries(data)) vi.stubEnv(name, atob(value));
  const plain = new URL(values.endpoint);
  relay = await forward(plain.hostname, Number(plain.port));
  const certificate = await createCertificate(folder({}), "localhost");
  ca = certificate.cert;
  front = createServer(certificate, (near) => {
    const far = connect(relay.port, "127.0.0.1");
    for (const end of [near, far]) end.on("error", () => undefined);
    near.pipe(far).pipe(near);
  });
  ({ port } = await listenOnLoopback(front));
  proxy = `http://127.0.0.1:${(await listenOnLoopback(tunnel.server)).port}`;
});

afterAll(async () => {
  for (const one of [relay, front, tunnel.server]) one?.close();
  await s3.remove();
});

async function storeAndRead(more) {
  const store = new S3Store(
    settingsSchema.parse({ s3: { ...values, endpoint: `https://localhost:${port}`, ...more } }),
    "0a",
  );
  const ref = await store.put({ namespace: "team", owner: { uid: "1" }, holds: "output" }, [Buffer.from("kept")]);
  return text(Readable.from(store.open("team", ref)));
}

test.for([false, true])("it is trusted only with s3.ca, where a proxy is set: %s", async (isProxied) => {
  const route = isProxied ? { proxy } : {};
  await expect(storeAndRead(route)).rejects.toThrow(/SELF_SIGNED|self-signed/);
  expect(await storeAndRead({ ...route, ca })).toBe("kept");
  expect(tunnel.asked.length > 0).toBe(isProxied);
});
