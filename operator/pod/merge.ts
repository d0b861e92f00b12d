type Fields = Record<string, unknown>;

/** The lists that a strategic merge patch merges, and the field that identifies their items. */
const MERGE_KEYS = new Map([
  ...["containers", "initContainers", "env", "volumes", "imagePullSecrets", "resourceClaims", "schedulingGates"].map(
    (list) => [list, "name"] as const,
  ),
  ["volumeMounts", "mountPath"],
  ["volumeDevices", "devicePath"],
  ["ports", "containerPort"],
  ["hostAliases", "ip"],
  ["topologySpreadConstraints", "topologyKey"],
]);

/** Merges as `kubectl patch` does for a pod: maps by key, known lists by their key, and null removes a field. */
export function mergeOver(base: unknown, patch: unknown, field = ""): unknown {
  const key = MERGE_KEYS.get(field);
  if (key && Array.isArray(base) && Array.isArray(patch)) return mergeList(base, patch, key, field);
  if (!isFields(patch)) return patch;
  const merged = new Map(isFields(base) ? Object.entries(base) : []);
  for (const [name, value] of Object.entries(patch)) {
    if (value === null) merged.delete(name);
    else if (value !== undefined) merged.set(name, mergeOver(merged.get(name), value, name));
  }
  return Object.fromEntries(merged);
}

function mergeList(base: unknown[], patch: unknown[], key: string, field: string): unknown[] {
  const merged = [...base];
  for (const item of patch) {
    const at = merged.findIndex((held) => isFields(held) && isFields(item) && held[key] === item[key]);
    if (at < 0) merged.push(item);
    // A variable or a volume has one source, so two cannot be merged.
    else merged[at] = field === "env" || field === "volumes" ? item : mergeOver(merged[at], item);
  }
  return merged;
}

function isFields(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
