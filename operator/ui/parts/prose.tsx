import { lazy, type ReactNode, Suspense } from "react";
import { LongText, Text } from "./text.tsx";

const Markdown = lazy(() => import("../runbook/markdown.tsx"));
/** Airplane's limit. Laying out more as Markdown would stall the page. */
const MARKDOWN_LENGTH = 100_000;

export function MarkdownText({ text, meanwhile }: { text: string; meanwhile?: ReactNode }): ReactNode {
  if (text.length > MARKDOWN_LENGTH) return <LongText length={2000}>{text}</LongText>;
  return (
    <Suspense fallback={meanwhile}>
      <Markdown text={text} />
    </Suspense>
  );
}

/** An author's description. Most have no markup, and are shown without loading the code for it. */
export function Description({ text }: { text: string }): ReactNode {
  const plain = <Text>{text}</Text>;
  return /[*`|~]|\]\(|https?:\/\/|(^|\s)_\S|^\s*([-+>]|#+|\d+\.) /m.test(text) ? (
    <MarkdownText text={text} meanwhile={plain} />
  ) : (
    plain
  );
}

/** Its first paragraph with the usual marks taken out, for a row that is itself a link. */
export function briefly(description: string): string {
  const [first = ""] = description
    .trim()
    .slice(0, 1000)
    .split(/\n\s*\n/);
  return first
    .replaceAll(/\[([^\]]*)\]\([^)]*\)/g, "$1")
    .replaceAll(/(\*{1,2}|`|\b_{1,2})(\S(?:.*?\S)?)\1/g, "$2")
    .replace(/^#+ /, "");
}
