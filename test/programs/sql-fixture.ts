import { stringifyExact } from "../../operator/json/exact.ts";
import { Planner } from "../../operator/task/planner.ts";
import { checkRun } from "../../operator/task/prepare.ts";
import { jobFor } from "../../operator/task/kinds/sql.ts";
import { runJob } from "../../operator/in-pod/sql/script.ts";
import { resourceSecret } from "../harness/mock-api.ts";
import { runInput } from "../unit/task/fixture.ts";

/**
 * Plans a sql task and runs its job in this process, which is many times quicker than through the launcher.
 * Each parameter is the argument of the same name. `datetime` names one of that type; the others are json.
 */
export async function runSql({ kind, ...keys }, source, options = {}) {
  const { params = {}, paramsText = JSON.stringify(params), names = Object.keys(params), datetime, mode } = options;
  const queryArgs = Object.fromEntries(names.map((name) => [name, `{{params.${name}}}`]));
  const sql = { resource: "it", source, queryArgs, transactionMode: mode };
  const parameters = names.map((slug) => ({ slug, type: slug === datetime ? "datetime" : "json", required: false }));
  const input = runInput({ parameters, sql }, { paramsText }, { resources: () => [resourceSecret("it", kind, keys)] });
  const checked = await checkRun(input);
  if (!checked.ok) throw new Error(checked.message);
  const job = JSON.parse(JSON.stringify(await jobFor(sql, new Planner(input, checked.params, ["sql"]))));

  const output = new Map();
  const lines = [];
  const printer = {
    set: (key, value) => output.set(key, value),
    append: (key, _index, value) => output.get(key).push(value),
    log: (line) => lines.push(line),
  };
  const error = await runJob(job, printer).catch(({ message }) => message);
  return { output, json: JSON.parse(stringifyExact(output)), lines, error };
}
