import { expect, test } from "vitest";
import { Cache } from "../../../../operator/kube/cache.ts";
import { EtcdBudget } from "../../../../operator/store/etcd-budget.ts";
import { chooseEvictions } from "../../../../operator/store/eviction.ts";

const limits = { etcdBytes: 100, namespaceEtcdBytes: 60 };
const choose = (held, namespace, bytes, unremovable = {}) => {
  const candidates = held.map(([namespace, kind, bytes], at) => ({ item: at, namespace, kind, bytes, at }));
  const used = new Map(Object.entries(unremovable));
  for (const { namespace, bytes } of candidates) used.set(namespace, (used.get(namespace) ?? 0) + bytes);
  return chooseEvictions(candidates, { namespace, bytes, used, limits })?.map(({ item }) => item);
};

test("the namespace that has the most makes room first, however old the others' data", () => {
  const held = [
    ["small", "run", 20],
    ["large", "run", 30],
    ["large", "run", 30],
    ["other", "run", 20],
  ];
  expect(choose(held, "other", 10)).toEqual([1]);
});

test("a namespace past its own limit costs the others nothing more, and gains nothing by their runs", () => {
  const held = [["other", "run", 20]];
  expect(choose(held, "other", 20, { greedy: 1e12 })).toEqual([]);
  expect(choose(held, "greedy", 1, { greedy: 1e12 })).toBeUndefined();
});

test.for(["1000000000000", "Infinity", "-5000", "NaN", "0.5", "1e400"])(
  "a ConfigMap that says it has %s bytes",
  (said) => {
    const watches = { runs: new Cache(), stored: new Cache() };
    const budget = new EtcdBudget(undefined, watches, limits, { list: () => [] });
    const labels = { "airstrip.dev/holds": "x" };
    watches.stored.set({
      metadata: { namespace: "a", name: "n", uid: "1", labels, annotations: { "airstrip.dev/bytes": said } },
    });
    expect([budget.hasRoom("b", 40), budget.hasRoom("b", 61), budget.total >= 0]).toEqual([true, false, true]);
    watches.stored.remove("a/n");
    expect(budget.total).toBe(0);
  },
);

const held = [
  ["old run", "run", "a", 1],
  ["new run", "run", "a", 4],
  ["new log", "log", "a", 3],
  ["other log", "log", "b", 2],
].map(([item, kind, namespace, at]) => ({ item, kind, namespace, at, bytes: 10 }));

// With the 10 bytes that it adds, the namespace has 40, and both have 50.
test.for([
  [35, 50, ["new log"]],
  [25, 50, ["new log", "old run"]],
  [40, 35, ["new log", "other log"]],
  [35, 25, ["new log", "other log", "old run"]],
  [9, 50, undefined],
])("limits of %i and %i evict %j", ([namespaceEtcdBytes, etcdBytes, evicted]) => {
  const need = {
    namespace: "a",
    bytes: 10,
    used: new Map(Object.entries({ a: 30, b: 10 })),
    limits: { namespaceEtcdBytes, etcdBytes },
  };
  expect(chooseEvictions(held, need)?.map(({ item }) => item)).toEqual(evicted);
});
