import { expect, test } from "vitest";
import { CONFIG_MAPS } from "../../../../operator/kube/resources.ts";
import { listAll } from "../../../../operator/kube/scan.ts";
import { answerJson } from "../../../harness/mock-api.ts";
import { serve } from "./server.ts";

const objects = Array.from({ length: 2345 }, (_, at) => ({ metadata: { name: `map-${10_000 + at}` } }));

/** Pages as the API conventions allow them: with any number of objects up to the limit. */
function pages({ whole, outline, brokenAt = -1 }) {
  return (response, { url, headers }) => {
    const query = new URL(url, "http://server").searchParams;
    const from = Number(query.get("continue"));
    const isOutline = headers.accept !== undefined;
    if (from === brokenAt) return answerJson('{"message":"too old"}', 410)(response);
    const to = from + Math.min(Number(query.get("limit")), isOutline ? outline : whole);
    const metadata = { resourceVersion: "1", continue: to < objects.length ? String(to) : "" };
    answerJson(JSON.stringify({ items: objects.slice(from, to), metadata }))(response);
  };
}

test.for([
  { whole: 500, outline: 500 },
  { whole: 130, outline: 500 },
  { whole: 500, outline: 170 },
])("each object comes once when pages hold $whole, and $outline of metadata", async (sizes) => {
  const { client } = await serve(pages(sizes));
  expect(await listAll(client, CONFIG_MAPS, {})).toEqual(objects);
});

test.for([0, 500, 2000])("a list whose page at %i is refused fails, and does not end short", async (brokenAt) => {
  const { client } = await serve(pages({ whole: 500, outline: 500, brokenAt }));
  await expect(listAll(client, CONFIG_MAPS, {})).rejects.toMatchObject({ code: 410 });
});
