import { useQuery } from "@tanstack/react-query";
import { type ReactNode, useMemo } from "react";
import type { FileView } from "../../api/http/schemas.ts";
import { overNetwork, send } from "../client/request.ts";
import { Lines } from "../parts/lines.tsx";
import { Failed, Loading } from "../parts/states.tsx";
import { LongText } from "../parts/text.tsx";
import { size } from "../text/amounts.ts";
import { visible } from "../text/visible.ts";
import { decodeText } from "./file-kind.ts";
import type { Cell } from "./grid.tsx";
import { readCsv } from "./read-csv.ts";
import { TableView } from "./table-view.tsx";

const PREVIEW_BYTES = 2 ** 20;

const TextCell: Cell = ({ value }) => typeof value === "string" && <LongText>{value}</LongText>;

export default function TextPreview({ file, csv }: { file: FileView; csv: boolean }): ReactNode {
  const cut = file.bytes > PREVIEW_BYTES;
  const { data: text, error } = useQuery({
    queryKey: ["preview", file.id],
    staleTime: Infinity,
    async queryFn({ signal }) {
      const response = await send(file.url, { signal, headers: cut ? { range: `bytes=0-${PREVIEW_BYTES - 1}` } : {} });
      return decodeText(new Uint8Array(await overNetwork(response.arrayBuffer())), cut);
    },
  });
  const table = useMemo(() => (csv && text ? readCsv(text, cut) : undefined), [csv, text, cut]);
  const lines = useMemo(() => text?.replace(/\r?\n$/, "").split(/\r?\n/), [text]);
  if (!lines) return error ? <Failed error={error} /> : <Loading what="the file" />;
  return (
    <>
      {table?.rows.length ? (
        <TableView Cell={TextCell} table={table} label={file.name} />
      ) : (
        <Lines label={visible(file.name)} lines={lines}>
          {(line) => <LongText length={2000}>{line}</LongText>}
        </Lines>
      )}
      {cut && <p className="muted">This is the first {size(PREVIEW_BYTES)}. Download the file for the rest.</p>}
    </>
  );
}
