import { expect, test } from "vitest";
import { EtcdBudget } from "../../../../operator/store/etcd-budget.ts";
import { Cache } from "../../../../operator/kube/cache.ts";
import { answerJson } from "../../../harness/mock-api.ts";
import { serve } from "../kube/server.ts";

test("a log whose deletion fails still takes room, and is deleted for the next write", async () => {
  const { client, requests } = await serve((response, _, index) => answerJson("{}", index === 0 ? 503 : 200)(response));
  const watches = { runs: new Cache(), stored: new Cache() };
  const budget = new EtcdBudget(client, watches, { etcdBytes: 100, namespaceEtcdBytes: 100 }, { list: () => [] });
  const marks = { labels: { "airstrip.dev/holds": "log" }, annotations: { "airstrip.dev/bytes": "80" } };
  watches.stored.set({ metadata: { namespace: "a", name: "old", uid: "1", ...marks } });
  let writes = 0;
  const store = () => budget.withRoom({ namespace: "a", holds: "output" }, 50, async () => void writes++);

  await expect(store()).rejects.toMatchObject({ code: 503 });
  expect([writes, budget.total]).toEqual([0, 80]);
  await store();
  expect([writes, budget.total]).toEqual([1, 0]);
  expect(requests.map(({ url }) => url)).toEqual(Array(2).fill("/api/v1/namespaces/a/configmaps/old"));
});
