import { join } from "node:path";
import { resourceSecret } from "../../harness/mock-api.ts";
import { checkout } from "../../harness/paths.ts";
import { start } from "../../fixtures/launch.ts";

/** Starts a built-in kind as its pod would: planned from the spec, through the launcher, from the built bundle. */
export async function startBuiltin(
  spec,
  resource,
  { params = {}, paramsText = JSON.stringify(params), env, ...more } = {},
) {
  const parameters = Object.keys(JSON.parse(paramsText)).map((slug) => ({ slug, type: "json", required: false }));
  const { kind, ...keys } = resource;
  const resources = () => [resourceSecret("it", kind, keys)];
  const started = await start(
    { parameters, ...spec },
    { run: { paramsText }, env, more: { resources, bundles: join(checkout, "dist"), ...more } },
  );
  const ended = started.ended.then((end) => ({ ...end, json: JSON.parse(end.output), error: end.closing.error }));
  return { ...started, ended };
}

export async function runBuiltin(spec, resource, options) {
  return (await startBuiltin(spec, resource, options)).ended;
}
