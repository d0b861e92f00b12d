import type { Limits } from "../api/settings.ts";

/** A routine run is a success that no person asked for. */
const ORDER = ["log", "routine", "run"] as const;

/** Something that can be removed from etcd to make room. */
export interface Removable<T> {
  item: T;
  kind: (typeof ORDER)[number];
  namespace: string;
  bytes: number;
  at: number;
}

/** The bytes that one namespace is to add, and what each has already. */
export interface Need {
  namespace: string;
  bytes: number;
  used: ReadonlyMap<string, number>;
  limits: Pick<Limits, "etcdBytes" | "namespaceEtcdBytes">;
}

/**
 * Logs go first, then routine runs, then others. Of each, the oldest of the namespace that has the most goes first. Undefined if even all of
 * them would not be enough. A limit that is passed is undercut by the fraction `headroom`.
 */
export function chooseEvictions<T>(candidates: Removable<T>[], need: Need, headroom = 0): Removable<T>[] | undefined {
  const { namespace, limits } = need;
  const used = new Map(need.used).set(namespace, (need.used.get(namespace) ?? 0) + need.bytes);
  const usedBy = (one: string): number => used.get(one) ?? 0;
  const total = (): number =>
    [...used.values()].reduce((sum, bytes) => sum + Math.min(bytes, limits.namespaceEtcdBytes), 0);
  const aimFor = (bytes: number, limit: number): number => (bytes > limit ? limit * (1 - headroom) : limit);
  const [here, overall] = [aimFor(usedBy(namespace), limits.namespaceEtcdBytes), aimFor(total(), limits.etcdBytes)];

  // Each list has the next to go at its end.
  const left = new Map<string, Removable<T>[]>();
  for (const one of candidates.filter(({ bytes }) => bytes > 0).sort((a, b) => rank(b) - rank(a) || b.at - a.at)) {
    if (!left.has(one.namespace)) left.set(one.namespace, []);
    left.get(one.namespace)?.push(one);
  }
  const chosen: Removable<T>[] = [];
  while (usedBy(namespace) > here || total() > overall) {
    const lists = usedBy(namespace) > here ? [left.get(namespace) ?? []] : [...left.values()];
    const [next] = lists
      .flatMap((list) => list.slice(-1))
      .sort((a, b) => rank(a) - rank(b) || usedBy(b.namespace) - usedBy(a.namespace) || a.at - b.at);
    if (!next) return undefined;
    left.get(next.namespace)?.pop();
    used.set(next.namespace, usedBy(next.namespace) - next.bytes);
    chosen.push(next);
  }
  return chosen;
}

function rank({ kind }: Removable<unknown>): number {
  return ORDER.indexOf(kind);
}
