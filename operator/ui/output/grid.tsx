import { ArrowDown, ArrowUp, ChevronsUpDown } from "lucide-react";
import { memo, type ReactNode, useMemo } from "react";
import type { Exact } from "../../json/exact.ts";
import { Text } from "../parts/text.tsx";
import { useRows } from "../parts/use-rows.ts";
import { clip } from "../text/visible.ts";
import type { Sort } from "./arrange.ts";
import { cellOf, type Column, isNumeric, type Table, textOf, titleOf, uploadId } from "./tables.ts";

export const MAX_COLUMNS = 200;
const ROW_HEIGHT = 34;
const MAX_WIDTH = 360;
const SAMPLED_ROWS = 50;
/** Files start open in a table this short. */
const PREVIEWED_ROWS = 10;

/** Shows one cell. It is passed in, since a value may be a file whose preview is a table. */
export type Cell = (props: { value: Exact | undefined; preview: boolean }) => ReactNode;

interface Props {
  Cell: Cell;
  label: string;
  table: Table;
  /** The table's rows, filtered and sorted. */
  rows: readonly Exact[];
  sort: Sort | undefined;
  onSort: (sort: Sort | undefined) => void;
}

interface Laid {
  column: Column;
  width: number;
  numeric: boolean;
}

/** A table with only the rows in view in the DOM. */
export function Grid({ Cell, label, table, rows, sort, onSort }: Props): ReactNode {
  const { scroller, items, before, after, measure } = useRows(rows.length, ROW_HEIGHT);
  const layout = useMemo(() => layOut(table), [table]);
  const preview = table.rows.length <= PREVIEWED_ROWS;
  return (
    <div ref={scroller} className="grid" role="group" aria-label={`${label}, scrollable`} tabIndex={0}>
      <table
        aria-label={label}
        aria-rowcount={rows.length + 1}
        style={{ minWidth: layout.reduce((sum, { width }) => sum + width, 0) }}
      >
        <thead>
          <tr aria-rowindex={1}>
            {layout.map((laid, index) => (
              <Heading key={index} {...laid} sort={sort} onSort={onSort} />
            ))}
          </tr>
        </thead>
        <tbody>
          {before > 0 && <tr aria-hidden style={{ height: before }} />}
          {items.map(({ index }) => (
            <tr key={index} data-index={index} aria-rowindex={index + 2} ref={measure}>
              <Cells Cell={Cell} row={rows[index] ?? null} layout={layout} preview={preview} />
            </tr>
          ))}
          {after > 0 && <tr aria-hidden style={{ height: after }} />}
        </tbody>
      </table>
    </div>
  );
}

const Cells = memo(function Cells({
  Cell,
  row,
  layout,
  preview,
}: {
  Cell: Cell;
  row: Exact;
  layout: Laid[];
  preview: boolean;
}): ReactNode {
  return layout.map(({ column, numeric }, index) => (
    <td key={index} className={numeric ? "numeric" : undefined}>
      <Cell value={cellOf(row, column)} preview={preview} />
    </td>
  ));
});

function Heading({ column, width, numeric, sort, onSort }: Laid & Pick<Props, "sort" | "onSort">): ReactNode {
  const own = sort && sort.column.key === column.key ? sort : undefined;
  const Icon = own ? (own.descending ? ArrowDown : ArrowUp) : ChevronsUpDown;
  const title = clip(titleOf(column), 200);
  return (
    <th
      scope="col"
      style={{ width }}
      className={numeric ? "numeric" : undefined}
      aria-sort={own && (own.descending ? "descending" : "ascending")}
    >
      <button
        type="button"
        aria-label={title.trim() === "" ? "unnamed column" : undefined}
        onClick={() => onSort(own?.descending ? undefined : { column, descending: own !== undefined })}
      >
        <Text>{title}</Text>
        <Icon aria-hidden />
      </button>
    </th>
  );
}

/** Widths come from a sample, so that they stay still while the reader scrolls. */
function layOut({ columns, rows }: Table): Laid[] {
  const sample = [...rows.slice(0, SAMPLED_ROWS), ...rows.slice(SAMPLED_ROWS).slice(-SAMPLED_ROWS)];
  return columns.slice(0, MAX_COLUMNS).map((column) => {
    const widest = Math.max(7.5 * titleOf(column).length + 20, ...sample.map((row) => widthOf(cellOf(row, column))));
    // A lone column is as wide as the page, and its numbers would be far from its edge.
    const numeric = columns.length > 1 && isNumeric(sample, column);
    return { column, width: columns.length > 1 ? 28 + Math.min(widest, MAX_WIDTH) : 200, numeric };
  });
}

/** In pixels, roughly. Digits and capitals are the wide ones. */
function widthOf(cell: Exact | undefined): number {
  if (uploadId(cell) !== undefined) return Infinity;
  if (Array.isArray(cell) || cell instanceof Map) return 160;
  const text = textOf(cell).slice(0, 60);
  return 7 * text.length + 2 * text.replace(/[a-z ]/g, "").length;
}
