import { expect, test } from "vitest";
import { APPROVER, decide, waitForRequest } from "../../fixtures/approval-specs.ts";
import { busybox } from "../../fixtures/specs.ts";
import { eventually, killOperator, useFaultProxy, useNamespace, writesTo } from "../../harness/index.ts";
import { createUser } from "../../harness/server.ts";

const ns = useNamespace("approvals");
const proxy = useFaultProxy();

test("of two approvers at once, one decides, though the leader is killed as it writes that", async () => {
  const users = await Promise.all(["yes", "no"].map((name) => createUser(ns, name, APPROVER)));
  await ns.task("gated", { requireRequests: true, ...busybox("true") });
  const names = ["request", "answer"];
  const runs = await Promise.all(
    names.map((name) => ns.start(name, { taskRef: { name: "gated" } }).then(() => waitForRequest(ns, name))),
  );
  const held = names.map((what) =>
    proxy.inject(writesTo(ns.name, `taskruns/${what}/status`, "/status/approval"), { kind: "hold", what }),
  );
  await Promise.all(
    runs.flatMap((run) => [decide(ns, users[0], run), decide(ns, users[1], run, { decision: "reject" })]),
  );
  await Promise.all(held.map((one) => one.strikes(1)));
  await killOperator();
  for (const one of held) one.remove();

  const decided = [];
  for (const name of names) {
    const { reason, approval } = (await ns.waitForEnd(name)).status;
    const expected = approval.by === users[0].username ? ["approve", "Completed", 1] : ["reject", "Rejected", 0];
    expect([approval.decision, reason, (await ns.podsOf(name)).length]).toEqual(expected);
    decided.push(approval.uid);
  }
  await eventually(async () => (await ns.objects.list("approvals")).length === 2);
  expect((await ns.objects.list("approvals")).map(({ metadata }) => metadata.uid).sort()).toEqual(decided.sort());
});
