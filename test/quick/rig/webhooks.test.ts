import { spawn } from "node:child_process";
import { createHmac, randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Webhook } from "standardwebhooks";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { unpackedPrograms } from "../../harness/packages.ts";
import { checkout } from "../../harness/paths.ts";
import {
  eventually,
  eventuallyPasses,
  HOUR,
  MINUTE,
  RUNS_ON,
  SUCCEEDS,
  useRig,
  writesTo,
} from "../../harness/rig/index.ts";
import { freePort } from "../../harness/rig/loopback.ts";
import { createUser } from "../../harness/server.ts";
import { folder } from "../../fixtures/folder.ts";

const rig = useRig({ limits: { webhookRuns: 4 }, retention: { historyLimit: 1 } });
const ns = rig.namespace("webhooks");
const SECRETS = {
  github_secret: "gh-hush",
  alertmanager_token: "am-hush",
  standard: `whsec_${randomBytes(24).toString("base64")}`,
};
const BEARER = { scheme: "bearer", secret: { config: "alertmanager_token" } };

beforeAll(async () => {
  // As from a file.
  const stringData = Object.fromEntries(Object.entries(SECRETS).map(([name, value]) => [name, `${value}\n`]));
  await ns.objects.create({
    apiVersion: "v1",
    kind: "Secret",
    metadata: { name: "hooks", labels: { "airstrip.dev/config": "true" } },
    stringData,
  });
});

const stateOf = async (task) => Object.values((await ns.objects.get("tasks", task)).status.webhooks)[0];
async function apply(name, spec) {
  await ns.task(name, spec);
  await rig.settle();
  return (await stateOf(name)).path;
}
const example = (name) => parse(readFileSync(join(checkout, `examples/webhook-${name}.yaml`), "utf8")).spec;
const runsOf = (task) => ns.objects.list("taskruns", `airstrip.dev/task=${task},airstrip.dev/origin=webhook`);
const withToken = (headers = {}) =>
  rig.server.with({ authorization: `Bearer ${SECRETS.alertmanager_token}`, ...headers });

describe("GitHub's example", () => {
  const push = (more = {}) =>
    JSON.stringify(
      { ref: "refs/heads/main", deleted: false, after: "a".repeat(40), repository: { full_name: "o/é" }, ...more },
      null,
      1,
    );
  let path;
  const deliver = (body, headers = {}, secret = SECRETS.github_secret) =>
    rig.server
      .with({
        "x-hub-signature-256": `sha256=${createHmac("sha256", secret).update(body).digest("hex")}`,
        "x-github-delivery": randomBytes(8).toString("hex"),
        "x-github-event": "push",
        ...headers,
      })
      .post(path, body);
  beforeAll(async () => void (path = await apply("push", example("github"))));

  test("makes no run for a ping, another branch, a forgery, a bad value or too much, and shows the refusals", async () => {
    const answers = [
      await deliver('{"zen":"x"}', { "x-github-event": "ping" }),
      await deliver(push({ ref: "refs/heads/other" })),
      await deliver(push(), {}, "guess"),
      await deliver("{broken", {}, "guess"),
      await rig.server.post(path, push()),
      await deliver(push({ padding: "x".repeat(2 ** 20) })),
      await deliver(push({ after: "; reboot" })),
    ];
    expect(answers.map(({ status }) => status)).toEqual([200, 200, 401, 401, 401, 413, 400]);
    expect(await runsOf("push")).toEqual([]);
    await rig.advance(10);
    expect(await stateOf("push")).toEqual({
      path,
      refused: 5,
      lastRefusal: { at: expect.any(String), message: expect.stringMatching(/^400: .*commit/) },
    });
    expect((await rig.server.post(path.replace("github", "constructor"))).status).toBe(404);
  });

  test("makes one run of a push, however often and under whatever id it comes", async () => {
    const answers = await Promise.all([deliver(push()), deliver(push()), deliver(push())]);
    await rig.restart();
    const again = await deliver(push());
    const [run, ...more] = await runsOf("push");
    expect([run.spec.params, more]).toEqual([{ repository: "o/é", commit: "a".repeat(40) }, []]);
    expect(answers.map(({ json }) => json.run)).toEqual(answers.map(() => run.metadata.name));
    expect([again.status, again.json]).toEqual([200, { run: run.metadata.name, repeated: true }]);
  });
});

describe("a delivery signed by the standardwebhooks package", () => {
  let path;
  const deliver = (id, body, at = new Date()) =>
    rig.server
      .with({
        "webhook-id": id,
        "webhook-timestamp": String(Math.floor(at.getTime() / 1000)),
        "webhook-signature": new Webhook(SECRETS.standard).sign(id, at, body),
      })
      .post(path, body);
  beforeAll(async () => {
    const parameters = [
      { slug: "id", type: "json" },
      { slug: "card", type: "shorttext", secret: true },
    ];
    const paramValues = { id: "{{webhook.body.id}}", card: "{{webhook.body.card}}" };
    path = await apply("standard", {
      ...SUCCEEDS,
      parameters,
      webhooks: { it: { scheme: "standard", secret: { config: "standard" }, paramValues } },
    });
  });
  const BODY = '{"id":9007199254740993,"card":"hush-4242"}';

  test("is refused when it is stale", async () => {
    expect((await deliver("msg_0", BODY, new Date(Date.now() - 301_000))).status).toBe(401);
  });

  test.each([
    ["taskruns", "request"],
    ["taskruns", "answer"],
    ["secrets", "request"],
  ])(
    "gets 5xx when the write to %s loses its %s, and its retry after a failover makes one whole run",
    async (to, what) => {
      await rig.advance(2 * HOUR);
      const before = rig.pods.length;
      const fault = rig.proxy.inject(writesTo(ns.name, to, "standard-it-"), { kind: "drop", what });
      expect((await deliver(`msg_${to}_${what}`, BODY)).status).toBe(503);
      rig.stop();
      fault.remove();
      await rig.start();
      const { json } = await deliver(`msg_${to}_${what}`, BODY);
      await rig.advance(MINUTE);
      const run = await ns.waitForPhase(json.run, "Succeeded");
      expect([run.spec.paramsText, rig.pods.length - before]).toEqual(['{"id":9007199254740993}', 1]);
      expect(JSON.stringify([run, rig.log])).not.toContain("hush");
    },
  );

  test("is remembered for an hour, though the history limit is 1", async () => {
    const first = (await deliver("msg_a", BODY)).json.run;
    await deliver("msg_b", BODY);
    await rig.advance(HOUR - 5 * MINUTE);
    expect((await deliver("msg_a", BODY)).json).toEqual({ run: first, repeated: true });
    await rig.advance(10 * MINUTE);
    expect(await runsOf("standard")).toHaveLength(1);
  });
});

test("overload gets 503 and no run, but a repeat still gets its answer", async () => {
  const path = await apply("busy", { ...RUNS_ON, webhooks: { it: BEARER } });
  const deliver = (key) => withToken({ "idempotency-key": `${key}` }).post(path);
  const first = await deliver("first");
  const burst = await Promise.all(Array.from({ length: 12 }, (_, key) => deliver(key)));
  for (const key of ["a", "b", "c", "d"]) burst.push(await deliver(key));
  expect(burst.map(({ status }) => status).sort()).toEqual([...Array(3).fill(202), ...Array(13).fill(503)]);
  expect(burst.at(-1).headers.get("retry-after")).toBe("30");
  expect([(await deliver("first")).json.run, (await runsOf("busy")).length]).toEqual([first.json.run, 4]);
  await rig.finish(ns, first.json.run);
  await rig.advance(MINUTE + 1);
  expect((await deliver("d")).status).toBe(202);
});

test("a missing secret or a broken task gets 503, so that the sender tries again", async () => {
  const unset = await apply("unset", { ...SUCCEEDS, webhooks: { it: { ...BEARER, secret: { config: "absent" } } } });
  await ns.task("needy", { ...SUCCEEDS, configs: ["absent"], webhooks: { it: BEARER } });
  await rig.settle();
  const answers = [
    await rig.server.with({ authorization: "Bearer " }).post(unset),
    await withToken().post((await stateOf("needy")).path),
  ];
  expect(answers.map(({ status, json }) => [status, json.error])).toEqual(
    answers.map(() => [503, expect.stringContaining('no config variable "absent"')]),
  );
});

test("Airplane's form has a URL that only those who may run the task see, and gives the task webhook_payload", async () => {
  const runner = await createUser(ns, "runner");
  const viewer = await createUser(ns, "viewer", [{ resources: ["tasks"], verbs: ["get"] }]);
  await apply("airplane", { ...SUCCEEDS, webhooks: { open: {}, keyed: { requireAirplaneToken: true } } });
  const as = ({ authorization }) => rig.server.with({ authorization });
  const urlsFor = async (user) =>
    (await as(user).get(`namespaces/${ns.name}/tasks/airplane`)).json.webhooks.map(({ url }) => url);
  const [keyed, open] = await urlsFor(runner);
  expect(await urlsFor(viewer)).toEqual([undefined, undefined]);

  const { json } = await rig.server.with({ "x-original-uri": open, "x-trace": "7" }).post(open, { a: [1] });
  const run = await ns.waitForPhase(json.run, "Succeeded");
  const given = (one) => (one.spec.params ?? JSON.parse(one.spec.paramsText)).webhook_payload;
  expect(given(run)).toMatchObject({ slug: "open", body: { a: [1] }, headers: { "x-trace": "7" } });
  const again = await as(runner).post(`namespaces/${ns.name}/runs/${json.run}/again`);
  expect(given(await ns.getRun(again.json.name))).toEqual(given(run));

  const key = ({ token }) => rig.server.with({ "x-airplane-api-key": token });
  const refused = [
    await rig.server.post(`${open}x`),
    await rig.server.post(open.replace("open", "keyed")),
    await rig.server.post(keyed),
    await key(viewer).post(keyed),
  ];
  expect(refused.map(({ status }) => status)).toEqual([401, 401, 401, 403]);
  expect((await ns.getRun((await key(runner).post(keyed)).json.run)).spec.runner).toBe(runner.username);
  const seen = JSON.stringify([
    await ns.objects.get("tasks", "airplane"),
    await runsOf("airplane"),
    await ns.objects.list("events"),
    rig.log,
  ]);
  for (const url of [open, keyed]) expect(seen).not.toContain(url.split("/").at(-1));
});

test("Debian's Alertmanager starts the example once for an alert that it repeats, and not when it clears", async () => {
  const path = await apply("alert", example("alertmanager"));
  const receiver = { url: rig.url + path, http_config: { authorization: { credentials: SECRETS.alertmanager_token } } };
  const config = {
    route: { receiver: "it", group_wait: "10ms", group_interval: "200ms", repeat_interval: "200ms" },
    receivers: [{ name: "it", webhook_configs: [receiver] }],
  };
  const programs = await unpackedPrograms("prometheus-alertmanager");
  const [cwd, address] = [folder({ "config.yaml": JSON.stringify(config) }), `127.0.0.1:${await freePort()}`];
  const flags = [
    "--config.file=config.yaml",
    "--storage.path=.",
    "--cluster.listen-address=",
    `--web.listen-address=${address}`,
  ];
  // Debian's build looks for its templates in /usr/share, so it gets a view in which they are there.
  const script = 'mount --bind "$0/../share" /usr/share && exec "$0/prometheus-alertmanager" "$@"';
  const unshare = ["--mount", ...(process.getuid() === 0 ? [] : ["--map-root-user"])];
  const child = spawn("unshare", [...unshare, "sh", "-c", script, programs, ...flags], { cwd, stdio: "ignore" });
  onTestFinished(() => void child.kill());
  const labels = { alertname: "DiskFull", instance: 'db "1"' };
  const tell = (more) =>
    eventually(async () => {
      const request = {
        method: "POST",
        headers: { "content-type": "application/json" },
        body: JSON.stringify([{ labels, ...more }]),
      };
      return (await fetch(`http://${address}/api/v2/alerts`, request)).ok;
    });
  const count = async (name) =>
    Number(
      new RegExp(`^alertmanager_${name}\\{integration="webhook"\\} (\\d+)`, "m").exec(
        await (await fetch(`http://${address}/metrics`)).text(),
      )[1],
    );

  await tell({});
  await eventually(async () => (await count("notifications_total")) >= 4);
  await tell({ startsAt: "2020-01-01T00:00:00Z", endsAt: new Date(Date.now() - rig.clock.offset).toISOString() });
  await eventuallyPasses(async () =>
    expect(await (await fetch(`http://${address}/api/v2/alerts/groups`)).json()).toEqual([]),
  );
  const sent = await count("notifications_total");
  await eventually(async () => (await count("notification_requests_total")) >= sent);
  await rig.settle();
  expect(await count("notification_requests_failed_total")).toBe(0);
  expect((await runsOf("alert")).map(({ spec }) => spec.params)).toEqual([{ alerts: [labels] }]);
});
