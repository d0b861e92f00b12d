// The way to our server through the API server's proxy. test/quick/rig/credentials.test.ts has the server's rules.
import { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { beforeAll, expect, test } from "vitest";
import { ROUTES } from "../../../operator/api/http/routes.ts";
import { ServerClient } from "../../../operator/client/client.ts";
import { ECHO } from "../../fixtures/runbook-specs.ts";
import { adminClient, useNamespace } from "../../harness/index.ts";

const ns = useNamespace("credentials");
beforeAll(() => ns.task("echo", ECHO));

test("a client certificate signs in through the API server, and can upload and follow a run", async () => {
  const server = new ServerClient(adminClient());
  const { status } = JSON.parse(await ns.kubectl(["auth", "whoami", "-o", "json"]));
  expect((await server.call(ROUTES.me, {})).username).toBe(status.userInfo.username);
  expect(await server.upload(ns.name, "a b%.txt", 3, Readable.from([Buffer.from("abc")]))).toMatch(/^upl/);
  const run = await server.call(ROUTES.createRun, { namespace: ns.name }, { task: "echo", params: { value: [5] } });
  let last;
  for await (last of server.events(ROUTES.watchRun, run));
  expect(last).toEqual({ type: "end" });
  expect(await text(await server.output(run))).toBe("[5]");
  await expect(server.send({ method: "GET", path: "/api/v1/../../../../../secrets" })).rejects.toThrow("no ..");
});
