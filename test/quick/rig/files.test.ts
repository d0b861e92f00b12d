import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { request } from "node:http";
import { beforeAll, describe, expect, test } from "vitest";
import { linkPath } from "../../../operator/store/links.ts";
import { recordName } from "../../../operator/store/upload-record.ts";
import { echoes, eventually, exits, useRig } from "../../harness/rig/index.ts";
import { createUser, releaseKeys } from "../../harness/server.ts";

const rig = useRig();
const ns = rig.namespace("files");
const elsewhere = rig.namespace("files-other");
const anyone = rig.server;
const here = `namespaces/${ns.name}`;
const PASS_ON = {
  allowCachedMaxAge: 600,
  parameters: [{ slug: "files", type: "upload", multi: true }],
  ...echoes("{{params.files}}"),
};
const PAGE = "<script>alert(1)</script>";
const data = randomBytes(2_500_000);
const ids = {};
let admin;

async function upload(name, body) {
  const { id, writeUrl } = (await admin.post(`${here}/uploads`, { name, bytes: Buffer.byteLength(body) })).json;
  expect((await anyone.send("PUT", writeUrl, body)).status).toBe(200);
  return { id, writeUrl };
}
const fileOf = (run, id) => admin.get(`${here}/runs/${run}/files/${id}`);
const urlOf = async (name) => (await fileOf("all", ids[name])).json.url;

beforeAll(async () => {
  admin = anyone.with({ authorization: (await createUser(ns, "admin")).authorization });
  const bodies = {
    "data.bin": data,
    "a.html": PAGE,
    "a.svg": PAGE,
    "a.js": PAGE,
    "a.xhtml": PAGE,
    "empty.txt": "",
    '../é "x"\r\n.csv': "a,b",
  };
  for (const [name, body] of Object.entries(bodies)) ids[name] = (await upload(name, body)).id;
  await ns.task("pass-on", PASS_ON);
  await ns.run("all", { taskRef: { name: "pass-on" }, params: { files: Object.values(ids) } });
});

describe.concurrent("files", () => {
  test("come back byte for byte, whole or in a range, by the URL that the task got or by a fresh one", async () => {
    const [given] = (await ns.getRun("all")).status.output;
    expect(given).toEqual({
      __airplaneType: "upload",
      id: ids["data.bin"],
      url: expect.stringMatching(/^http:.*\/data\.bin$/),
    });
    const bytes = async (caller, url) => Buffer.from(await (await caller.fetch(url)).arrayBuffer());
    expect((await bytes(anyone, given.url)).equals(data)).toBe(true);
    const part = await bytes(anyone.with({ range: "bytes=921000-1900000" }), await urlOf("data.bin"));
    expect(part.equals(data.subarray(921_000, 1_900_001))).toBe(true);
    expect((await anyone.with({ range: "bytes=2500000-" }).get(given.url)).status).toBe(416);
    expect(await anyone.get(await urlOf("empty.txt"))).toMatchObject({ status: 200, text: "" });
    const { headers } = await anyone.get(`${await urlOf('../é "x"\r\n.csv')}?download`);
    expect(headers.get("content-disposition")).toBe("attachment; filename*=UTF-8''%C3%A9%20%22x%22__.csv");
  });

  test.for([
    ["a.html", "text/plain; charset=utf-8", "inline"],
    ["a.xhtml", "text/plain; charset=utf-8", "inline"],
    ["a.js", "text/plain; charset=utf-8", "inline"],
    ["a.svg", "image/svg+xml", "attachment"],
  ])("%s cannot run script on our origin, whatever name the URL ends in", async ([name, type, disposition]) => {
    const { headers, text } = await anyone.get((await urlOf(name)).replace(/[^/]+$/, "page.html"));
    expect(text).toBe(PAGE);
    expect(Object.fromEntries(headers)).toMatchObject({
      "content-type": type,
      "content-disposition": expect.stringMatching(`^${disposition};`),
      "content-security-policy": expect.stringMatching(/^sandbox; default-src 'none'/),
      "x-content-type-options": "nosniff",
    });
  });

  test("an altered, expired or misused URL gets nothing", async () => {
    const url = await urlOf("a.html");
    const [, , link] = url.split("/");
    const [version, claims, signature] = link.split(".");
    const others = (await urlOf("a.js")).split("/")[2].split(".")[1];
    const signed = async (until) =>
      linkPath(await releaseKeys(), { may: "read", namespace: ns.name, id: ids["a.html"], until }, "a");
    expect((await anyone.get(await signed(Date.now() + 60_000))).text).toBe(PAGE);
    const flipped = (signature[0] === "A" ? "B" : "A") + signature.slice(1);
    const { writeUrl } = await upload("once.txt", "one");
    const bad = [`${version}.${others}.${signature}`, `${version}.${claims}.${flipped}`, `${version}.${claims}.`, "x"];
    for (const path of [...bad.map((link) => `/files/${link}/a`), await signed(Date.now() - 1), writeUrl])
      expect((await anyone.get(path)).json.code).toBe("Forbidden");
    expect((await anyone.send("PUT", url, PAGE)).status).toBe(403);
    expect((await anyone.send("PUT", writeUrl, "two")).status).toBe(409);
  });

  test("an id that a task merely prints gets nothing, nor does one from another namespace", async () => {
    const forged = JSON.stringify({ __airplaneType: "upload", id: ids["a.html"], url: "" });
    const { status } = await ns.run("forger", { taskSpec: exits(0, `airplane_output_set ${forged}`) });
    expect(await fileOf("forger", status.output.id)).toMatchObject({ status: 404 });
    const abroad = await elsewhere.run("abroad", { taskSpec: PASS_ON, params: { files: [ids["a.html"]] } });
    expect(abroad.status).toMatchObject({
      reason: "InvalidParams",
      message: expect.stringContaining("there is no upload"),
    });
    expect(await ns.kubectl(["get", "configmaps", "-o", "yaml"])).not.toContain(ids["a.html"]);
  });

  test("a body of the wrong size is refused, and leaves a file that no run can be given", async () => {
    const { id, writeUrl } = (await admin.post(`${here}/uploads`, { name: "short.txt", bytes: 5 })).json;
    expect((await anyone.send("PUT", writeUrl, "abc")).status).toBe(400);
    const chunked = (text) =>
      anyone.fetch(writeUrl, { method: "PUT", body: new Blob([text]).stream(), duplex: "half" });
    expect([(await chunked("abc")).status, (await chunked("abcdef")).status]).toEqual([400, 413]);
    expect((await admin.post(`${here}/runs`, { task: "pass-on", params: { files: [id] } })).json.error).toContain(
      "never completed",
    );
    expect((await chunked("abcde")).status).toBe(200);
  });

  test("an oversized body gets its 413 before it has been sent", async () => {
    const tooLarge = await admin.post(`${here}/uploads`, { name: "big", bytes: 17 * 2 ** 20 });
    expect(tooLarge).toMatchObject({ status: 413, json: { error: expect.stringMatching(/17 MiB.*16 MiB.*S3/) } });
    const { writeUrl } = (await admin.post(`${here}/uploads`, { name: "small", bytes: 1 })).json;
    const { origin } = new URL((await anyone.fetch("me")).url);
    for (const [method, path, headers, sent] of [
      ["POST", "/api/v1/tokens", { "content-length": 1e10 }, "{"],
      ["POST", "/api/v1/tokens", {}, " ".repeat(2 ** 20 + 1)],
      ["PUT", writeUrl, { "content-length": 1e10 }, "a"],
    ]) {
      const unfinished = request(origin + path, { method, headers, agent: false }).on("error", () => undefined);
      unfinished.write(sent);
      expect((await once(unfinished, "response"))[0].statusCode).toBe(413);
      unfinished.destroy();
    }
  });

  test("a file stays while any run has it, a cache hit included, and goes with the last", async () => {
    const { id } = await upload("shared.txt", "shared");
    const spec = { taskRef: { name: "pass-on" }, params: { files: [id] } };
    await ns.run("source", spec);
    expect((await ns.run("hit", spec)).status.cachedFrom).toBe("source");
    const record = () => ns.objects.find("configmaps", recordName(id));
    const { uid } = (await record()).metadata;
    await ns.objects.delete("taskruns", "source");
    await eventually(async () => (await record()).metadata.ownerReferences.length === 1);
    const { url } = (await fileOf("hit", id)).json;
    expect((await anyone.get(url)).text).toBe("shared");
    await ns.objects.delete("taskruns", "hit");
    await eventually(async () => !JSON.stringify(await ns.objects.list("configmaps")).includes(uid));
    expect((await anyone.get(url)).status).toBe(410);
  });
});
