import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import type { DisplaySummary } from "../../api/http/people-schemas.ts";
import { ROUTES, urlOf } from "../../api/http/routes.ts";
import { type Display, readDisplay } from "../../task/display.ts";
import { sendForText } from "../client/request.ts";
import { FileView } from "../output/file-view.tsx";
import { OutputJson } from "../output/output-view.tsx";
import { TableView } from "../output/table-view.tsx";
import { Value } from "../output/value.tsx";
import { Card } from "../parts/page.tsx";
import { Loading, messageOf } from "../parts/states.tsx";
import { MarkdownText } from "../parts/prose.tsx";
import { Text } from "../parts/text.tsx";

interface Props {
  place: { namespace: string; name: string };
  display: DisplaySummary;
  /** Its place among the run's displays, from 1. */
  number: number;
  isRetried: boolean;
}

export function DisplayView({ place, display: { id, bytes, attempt }, number, isRetried }: Props): ReactNode {
  const { data, error } = useQuery({
    queryKey: ["display", id],
    queryFn: async ({ signal }) =>
      readDisplay(await sendForText(urlOf(ROUTES.getDisplay, { ...place, id }), { signal })),
    enabled: bytes !== undefined,
    staleTime: Infinity,
    gcTime: 0,
    structuralSharing: false,
  });
  const problem = bytes === undefined ? "The store had no room for it." : error && messageOf(error);
  return (
    <Card title={`Display ${number}`} actions={isRetried && <span className="hint">Attempt {attempt}</span>}>
      {data ? (
        <Content display={data} label={`Display ${number}`} fileName={`${place.name}-${number}`} />
      ) : problem ? (
        <p className="muted">
          <Text>{`A display cannot be shown. ${problem}`}</Text>
        </p>
      ) : (
        <Loading what="a display" />
      )}
    </Card>
  );
}

function Content({ display, label, fileName }: { display: Display; label: string; fileName: string }): ReactNode {
  switch (display.kind) {
    case "markdown":
      return <MarkdownText text={display.content} />;
    case "json":
      return <OutputJson output={display.value} label={`${label} as JSON`} />;
    case "file":
      return <FileView id={display.id} preview />;
    case "table": {
      const table = { columns: display.titles.map((key) => ({ key })), rows: display.rows };
      return <TableView Cell={Value} table={table} label={label} fileName={fileName} />;
    }
  }
}
