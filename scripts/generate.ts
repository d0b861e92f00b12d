// Writes the files that derive from the zod schemas. With --check, it only reports those that are out of date.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { stringify } from "yaml";
import { customResourceDefinition } from "../operator/api/crds.ts";
import { RESOURCE_DEFINITIONS } from "../operator/task/schemas.ts";
import { openApiDocument } from "../operator/api/http/openapi.ts";
import { loginDefinition } from "../operator/api/login.ts";
import { editorSchema } from "../operator/api/manifests.ts";
import { VERSION } from "../operator/api/names.ts";
import { chartFiles } from "./chart/files.ts";
import { referencePage } from "./reference.ts";

const root = join(import.meta.dirname, "..");
const header = "# Generated from operator/api by `npm run generate`.\n";

const files = new Map<string, string>();
function addCrd(plural: string, definition: object): void {
  const crd = header + stringify(definition, { lineWidth: 0, aliasDuplicateObjects: false, version: "1.1" });
  files.set(`crds/${plural}.yaml`, crd).set(`charts/airstrip/files/crds/${plural}.yaml`, crd);
}

for (const resource of RESOURCE_DEFINITIONS) {
  addCrd(resource.plural, customResourceDefinition(resource));
  files.set(
    `schemas/${resource.kind.toLowerCase()}_${VERSION}.json`,
    `${JSON.stringify(editorSchema(resource), null, 2)}\n`,
  );
}
addCrd("logins", loginDefinition());
files.set("schemas/openapi.json", `${JSON.stringify(openApiDocument(), null, 2)}\n`);
const chartHeader = "# Generated from scripts/chart/values.ts and operator/api/settings.ts by `npm run generate`.\n";
for (const [path, text] of Object.entries(chartFiles(chartHeader))) files.set(`charts/airstrip/${path}`, text);
files.set("docs/reference.md", referencePage());

for (const [name, text] of files) {
  const path = join(root, name);
  if (existsSync(path) && readFileSync(path, "utf8") === text) continue;
  if (process.argv.includes("--check")) {
    console.error(`${name} is out of date; run \`npm run generate\`.`);
    process.exitCode = 1;
  } else {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
  }
}
