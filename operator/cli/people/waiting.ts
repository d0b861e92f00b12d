import type { InboxItem } from "../../api/http/people-schemas.ts";
import { ROUTES } from "../../api/http/routes.ts";
import { fromNative } from "../../json/exact.ts";
import { toYaml } from "../files/print.ts";
import { formatGrid } from "../grid.ts";
import type { ListOptions } from "../options.ts";
import { print, printData } from "../print.ts";
import { age } from "../run/listing.ts";
import { Remote } from "../run/remote.ts";
import { note } from "../terminal.ts";

/** The server knows what the caller may decide, which RBAC alone does not say. */
export async function listWaiting(options: ListOptions): Promise<void> {
  const stray = (["task", "phase"] as const).find((flag) => options[flag] !== undefined);
  if (stray) throw new Error(`--${stray} does not work with waiting`);
  const remote = await Remote.open(options);
  const namespace = options.allNamespaces ? undefined : remote.namespace;
  const { items: all, total } = await remote.server.call(ROUTES.inbox, {}, undefined, { namespace });
  const items = all.slice(0, options.limit || Infinity);
  const { stdout } = process;
  if (options.output === "name") await print(stdout, items.map((item) => `${nameOf(item)}\n`).join(""));
  else if (options.output === "json") await printData(stdout, [`${JSON.stringify(items, undefined, 2)}\n`]);
  else if (options.output === "yaml") await printData(stdout, [toYaml(fromNative(items))]);
  else if (items.length === 0) note(`Nothing is waiting for you${namespace ? ` in the namespace ${namespace}` : ""}.`);
  else {
    const header = ["NAMESPACE", "RUN", "WAITS FOR", "TITLE", "AGE", "RUNNER", "REASON"];
    const rows = items.map((one) => [
      one.namespace,
      nameOf(one),
      one.kind,
      one.title,
      age(one.since),
      one.runner ?? "",
      one.reason ?? "",
    ]);
    const shown = (row: string[]): string[] => row.slice(namespace ? 1 : 0);
    await print(stdout, formatGrid(stdout, shown(header), rows.map(shown), namespace ? 1 : 2).text);
  }
  if (total > items.length) note(`These are the oldest ${items.length} of ${total}.`);
}

function nameOf({ kind, name }: InboxItem): string {
  return kind === "form" ? `runbookrun/${name}` : name;
}
