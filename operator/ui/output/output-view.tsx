import { type ReactNode, useMemo, useState } from "react";
import type { Exact } from "../../json/exact.ts";
import { Lines } from "../parts/lines.tsx";
import { LongText } from "../parts/text.tsx";
import { count } from "../text/amounts.ts";
import { jsonLines } from "./json-lines.ts";
import { TableView } from "./table-view.tsx";
import { tablesOf, uploadId } from "./tables.ts";
import { Value } from "./value.tsx";

const TABLES_AT_ONCE = 20;

/** An output as tables. `fileName` begins the names of its downloads. */
export function OutputTables({ output, fileName }: { output: Exact; fileName: string }): ReactNode {
  const tables = useMemo(() => tablesOf(output), [output]);
  const [shown, setShown] = useState(TABLES_AT_ONCE);
  if (uploadId(output) !== undefined) return <Value value={output} preview />;
  return (
    <div className="stack">
      {tables.slice(0, shown).map((table) => (
        <TableView
          key={JSON.stringify(table.name ?? null)}
          Cell={Value}
          table={table}
          label={table.name || "Output"}
          fileName={table.name ? `${fileName}-${table.name.slice(0, 60)}` : fileName}
        />
      ))}
      {tables.length > shown && (
        <button type="button" className="button" onClick={() => setShown(shown + TABLES_AT_ONCE)}>
          Show more of {count(tables.length, "table")}
        </button>
      )}
    </div>
  );
}

export function OutputJson({ output, label = "Output as JSON" }: { output: Exact; label?: string }): ReactNode {
  const lines = useMemo(() => jsonLines(output), [output]);
  return (
    <Lines label={label} lines={lines}>
      {(line) => <LongText length={2000}>{line}</LongText>}
    </Lines>
  );
}
