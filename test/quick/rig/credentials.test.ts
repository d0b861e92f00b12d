import { beforeAll, describe, expect, test } from "vitest";
import { API_VERSION } from "../../../operator/api/names.ts";
import { sweepLogins } from "../../../operator/server/auth/logins.ts";
import { adminClient, ECHOES, objectsIn, useRig } from "../../harness/rig/index.ts";
import { RELEASE } from "../../harness/operator.ts";
import { createUser, releaseKeys } from "../../harness/server.ts";

const rig = useRig();
const ns = rig.namespace("credentials");
const elsewhere = rig.namespace("credentials-other");
const anyone = rig.server;
const here = `namespaces/${ns.name}`;
let outsider;

beforeAll(async () => {
  outsider = anyone.with({ authorization: (await createUser(elsewhere, "outsider")).authorization });
  await ns.task("echo", ECHOES);
});

describe.concurrent("credentials", () => {
  const paths = [
    `${here}/tasks`,
    `${here}/tasks/echo`,
    `${here}/runs/any`,
    `${here}/runs/any/output`,
    "/v0/runs/get?id=any",
  ];
  const statuses = async (caller) => {
    const scoped = caller.with({ "x-airplane-env-slug": ns.name });
    const writes = [
      [`${here}/runs`, { task: "echo", params: { value: 1 } }],
      [`${here}/uploads`, { name: "a", bytes: 1 }],
      ["/v0/tasks/execute", { slug: "echo" }],
    ];
    const answers = await Promise.all([
      ...paths.map((path) => scoped.get(path)),
      ...writes.map(([path, body]) => scoped.post(path, body)),
    ]);
    return [...new Set(answers.map(({ status }) => status))];
  };

  test("no token, a made-up one, an expired one and an altered one get nothing", async () => {
    const keys = await releaseKeys();
    const root = { username: "root", groups: ["system:masters"] };
    const token = (until) => `airstrip-user.${keys.sign("user", { user: root, until })}`;
    const as = (token) => anyone.with({ authorization: `Bearer ${token}` });
    const good = token(Date.now() + 60_000);
    expect((await as(good).get("me")).json.username).toBe("root");
    const altered = good.replace(
      /\.[^.]+\.[^.]+$/,
      () => `.${token(Date.now() + 1e9).split(".")[2]}.${good.split(".")[3]}`,
    );
    for (const caller of [
      anyone,
      as("nonsense"),
      as(token(Date.now() - 1)),
      as(altered),
      as(good.replace("-user", "-run")),
    ])
      expect(await statuses(caller)).toEqual([401]);
  });

  test("another namespace's token gets nothing", async () => {
    expect(await statuses(outsider)).toEqual([403]);
    expect((await outsider.get(`${here}/runs`)).json.runs).toEqual([]);
    expect((await outsider.get("me")).json.namespaces).toEqual([]);
  });

  test("a Login can name only its creator, and its challenge works once", async () => {
    const { name, secret } = (await anyone.post("challenges")).json;
    const eve = objectsIn(RELEASE).as("eve");
    const login = (spec, metadata = {}) =>
      eve.create({ apiVersion: API_VERSION, kind: "Login", metadata: { name, ...metadata }, spec });
    const truth = { username: "eve", groups: ["system:authenticated"] };
    const redeem = () => anyone.post("tokens", { secret });
    expect((await redeem()).status).toBe(401);
    for (const lie of [
      { username: "root" },
      { groups: ["system:masters"] },
      { uid: "1" },
      { extra: { scopes: ["all"] } },
    ])
      await expect(login({ ...truth, ...lie })).rejects.toThrow("must describe whoever creates it");
    await expect(login(truth, { finalizers: ["example.com/stay"] })).rejects.toThrow("takes no labels");
    await login(truth);
    const { token } = (await redeem()).json;
    expect((await anyone.with({ "x-airstrip-token": token }).get("me")).json).toMatchObject({
      ...truth,
      namespaces: [],
    });
    expect((await redeem()).status).toBe(401);
  });

  test("a Login that is never redeemed is swept away once its challenge has expired", async () => {
    const { username } = await createUser(ns, "forgetful", [{ resources: ["logins"], verbs: ["create"] }]);
    const review = { apiVersion: "authentication.k8s.io/v1", kind: "SelfSubjectReview", metadata: {} };
    const spec = (await objectsIn().as(username).create(review)).status.userInfo;
    const login = { apiVersion: API_VERSION, kind: "Login", metadata: { name: "forgotten" }, spec };
    const { metadata } = await ns.objects.as(username).create(login);
    const leftAfter = async (seconds) => {
      await sweepLogins(adminClient(), ns.name, Date.parse(metadata.creationTimestamp) + seconds * 1000);
      return (await ns.objects.list("logins")).length;
    };
    expect([await leftAfter(59), await leftAfter(61)]).toEqual([1, 0]);
  });

  test("nobody but the operator can give a run a parent", async () => {
    const spec = { taskRef: { name: "echo" }, parent: { name: "other", lineage: ["1"] } };
    await expect(ns.start("adopted", spec)).rejects.toThrow("set by the operator alone");
  });
});
