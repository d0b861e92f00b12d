// `*.task.yaml`. We have the author's own text here, so a value means what was typed, whatever YAML makes of it.
import { PARAMETER_TYPES } from "../../api/parameter.ts";
import { isText } from "../../params/types.ts";
import { FileError, type Path } from "../files/findings.ts";
import { isObject, valueAt } from "../files/schema-problems.ts";
import type { YamlDocument } from "../files/yaml.ts";
import type { Definition } from "./definition.ts";

const TEXT = [
  /^(slug|name|description|concurrencyKey|(constraints|configs|resources)\/[^]+)$/,
  /^parameters\/\d+\/(slug|name|description|regex|validate|hidden|options\/\d+\/label)$/,
  /^schedules\/[^/]+\/(name|description)$/,
  /^\w+\/(envVars\/[^]+|image|resource|(command|entrypoint)(\/\d+)?)$/,
];
const FLAG =
  /^(parameters\/\d+\/(required|multi|secret)|\w+\/retryFailures|webhooks\/\w+\/requireAirplaneToken|requireRequests|allowSelfApprovals)$/;
const COUNT = /^(timeout|retries|concurrencyLimit|allowCachedMaxAge)$/;

export function readTaskFile(file: string, document: YamlDocument): Definition {
  const value = asTyped(document, document.value, []);
  if (!isObject(value)) throw new FileError(document.where([]), "a task definition is a map with a slug and a kind");
  return { file, value, where: (path) => document.where(path) };
}

function asTyped(document: YamlDocument, value: unknown, path: Path): unknown {
  if (Array.isArray(value)) return value.map((item, index) => asTyped(document, item, [...path, index]));
  if (isObject(value)) {
    return Object.fromEntries(
      Object.entries(value).map(([key, member]) => [key, asTyped(document, member, [...path, key])]),
    );
  }
  const place = path.join("/");
  if (typeof value === "string") {
    if (FLAG.test(place) && /^(true|yes|on|false|no|off)$/i.test(value)) return /^(true|yes|on)$/i.test(value);
    return COUNT.test(place) && /^\d+$/.test(value.trim()) ? Number(value) : value;
  }
  if (value === null) return value;
  const type = PARAMETER_TYPES.find((known) => known === typeOfValueAt(document.value, path));
  const isLarge = typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER;
  const wantsText =
    TEXT.some((pattern) => pattern.test(place)) || (type && type !== "json" && (isText(type) || isLarge));
  return (wantsText ? document.typed(path) : undefined) ?? value;
}

/** The type of the parameter whose default, option or scheduled value stands at `path`. */
function typeOfValueAt(root: unknown, path: Path): unknown {
  const [section, index = 0, field, next] = path;
  if (section === "parameters" && (field === "default" || (field === "options" && typeof next === "number"))) {
    return valueAt(root, [section, index, "type"]);
  }
  const parameters = valueAt(root, ["parameters"]);
  if (section !== "schedules" || field !== "paramValues" || !Array.isArray(parameters)) return undefined;
  return valueAt(
    parameters.find((parameter) => valueAt(parameter, ["slug"]) === next),
    ["type"],
  );
}
