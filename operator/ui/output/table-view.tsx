import { Download } from "lucide-react";
import { type ReactNode, useDeferredValue, useMemo, useState } from "react";
import { Notice } from "../parts/notice.tsx";
import { SearchBox } from "../parts/search-box.tsx";
import { Text } from "../parts/text.tsx";
import { MAX_ROWS } from "../parts/use-rows.ts";
import { count } from "../text/amounts.ts";
import { clip, visible } from "../text/visible.ts";
import { filterRows, type Sort, sortRows } from "./arrange.ts";
import { csvLines, MAX_CSV_CELLS } from "./csv.ts";
import { download } from "./download.ts";
import { type Cell, Grid, MAX_COLUMNS } from "./grid.tsx";
import type { Table } from "./tables.ts";

interface Props {
  Cell: Cell;
  table: Table;
  label: string;
  /** The name of its CSV file, with no extension. Without one there is no download. */
  fileName?: string;
}

/** A table with its filter, its sort order and its CSV download, which holds the rows as they are shown. */
export function TableView({ Cell, table, label, fileName }: Props): ReactNode {
  const [query, setQuery] = useState("");
  const [sort, setSort] = useState<Sort>();
  const settledQuery = useDeferredValue(query);
  const sorted = useMemo(() => sortRows(table.rows, sort), [table.rows, sort]);
  const rows = useMemo(() => filterRows(sorted, settledQuery), [sorted, settledQuery]);
  const total = count(table.rows.length, "row");
  const tooSparse = rows.length * table.columns.length > MAX_CSV_CELLS;

  return (
    <div className="table-view">
      <div className="toolbar">
        {table.name !== undefined && (
          <h3>
            <Text>{clip(table.name, 200) || '""'}</Text>
          </h3>
        )}
        <span className="muted grow">
          {rows === sorted ? total : `${rows.length.toLocaleString("en")} of ${total}`}
        </span>
        {(table.rows.length > 1 || query !== "") && <SearchBox label="Filter rows" value={query} onChange={setQuery} />}
        {fileName !== undefined && table.rows.length > 0 && !tooSparse && (
          <button
            type="button"
            className="button"
            aria-label={`Download CSV${table.name === undefined ? "" : ` of ${visible(label)}`}`}
            onClick={() => download(`${fileName}.csv`, "text/csv;charset=utf-8", csvLines({ ...table, rows }))}
          >
            <Download aria-hidden /> CSV
          </button>
        )}
      </div>
      {(rows.length > MAX_ROWS || table.columns.length > MAX_COLUMNS) && (
        <Notice>
          A table shows its first {count(MAX_ROWS, "row")} and {count(MAX_COLUMNS, "column")}. The filter and the{" "}
          {tooSparse ? "JSON download" : "downloads"} cover all of it.
        </Notice>
      )}
      {rows.length > 0 ? (
        <Grid Cell={Cell} label={visible(label)} table={table} rows={rows} sort={sort} onSort={setSort} />
      ) : (
        <p className="nothing">
          {table.rows.length > 0 ? "No row matches. Shorten or clear the filter." : "The list is empty."}
        </p>
      )}
    </div>
  );
}
