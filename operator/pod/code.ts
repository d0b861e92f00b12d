// A task's files reach its pods in one ConfigMap. Most are mounted as they are. Those that would not fit stay compressed,
// so that etcd holds no more than the Task does, and an init container unpacks them, so that any image will do.
import { gzipSync } from "node:zlib";
import type { V1Volume, V1VolumeMount } from "@kubernetes/client-node";
import { TASK_CONTAINER } from "../api/names.ts";
import type { Pod } from "../kube/resources.ts";
import { BUNDLES } from "../task/builtin/program.ts";
import { type TaskFile, unpack } from "../task/files.ts";
import { packedFiles } from "../task/kind-of.ts";
import type { TaskVersion } from "../task/version.ts";

const VOLUME = "airstrip-code";
const PACKED = "airstrip-packed";
const ARCHIVE = "files.json.gz";
const CONFIG_MAP_BYTES = 2 ** 20;
/** Each file that is mounted makes the pod's spec longer. */
const MAX_MOUNTED_FILES = 1000;

/** Undefined if they must stay packed. */
function mountedFiles({ spec }: TaskVersion): Map<string, TaskFile> | undefined {
  const files = packedFiles(spec);
  try {
    return files.length > MAX_MOUNTED_FILES ? undefined : unpack(files, CONFIG_MAP_BYTES);
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

/** The ConfigMap that a task's pods mount. Its keys cannot be paths, so files are numbered. */
export function codeMap(task: TaskVersion): { name: string; data: () => Record<string, string> } {
  const files = mountedFiles(task);
  return {
    name: `${files ? VOLUME : PACKED}-${task.version}`,
    data: () =>
      files
        ? Object.fromEntries([...files.values()].map(({ data }, index) => [`file-${index}`, data.toString("base64")]))
        : { [ARCHIVE]: gzipSync(JSON.stringify(packedFiles(task.spec))).toString("base64") },
  };
}

export function codeVolumes(task: TaskVersion, mountPath: string): { volumes: V1Volume[]; mount: V1VolumeMount } {
  const files = mountedFiles(task);
  const mount = { name: VOLUME, mountPath, readOnly: true };
  if (!files) {
    const packed = { name: PACKED, configMap: { name: `${PACKED}-${task.version}` } };
    return { volumes: [{ name: VOLUME, emptyDir: {} }, packed], mount };
  }
  const items = [...files].map(([path, { executable }], index) => ({
    key: `file-${index}`,
    path,
    mode: executable ? 0o555 : 0o444,
  }));
  return { volumes: [{ name: VOLUME, configMap: { name: `${VOLUME}-${task.version}`, items } }], mount };
}

/** It has the task's resources and restrictions, so whatever quota or policy admits the one admits the other. */
export function addUnpacker(spec: NonNullable<Pod["spec"]>, image: string): void {
  if (!spec.volumes?.some(({ name }) => name === PACKED)) return;
  const { resources, securityContext } = spec.containers.find(({ name }) => name === TASK_CONTAINER) ?? {};
  const unpacker = {
    name: "airstrip-unpack",
    image,
    command: [
      "node",
      "--max-semi-space-size=1",
      `${BUNDLES}/unpack.js`,
      `/airstrip/packed/${ARCHIVE}`,
      "/airstrip/code",
    ],
    resources,
    securityContext,
    volumeMounts: [
      { name: PACKED, mountPath: "/airstrip/packed", readOnly: true },
      { name: VOLUME, mountPath: "/airstrip/code" },
    ],
  };
  spec.initContainers = [unpacker, ...(spec.initContainers ?? [])];
}
