import { type ReactNode, useState } from "react";
import { type Exact, ExactNumber } from "../../json/exact.ts";
import { LongText, Text } from "../parts/text.tsx";
import { count } from "../text/amounts.ts";
import { clip } from "../text/visible.ts";
import { FileView } from "./file-view.tsx";
import { membersOf } from "./json-lines.ts";
import { uploadId } from "./tables.ts";

const MEMBERS_AT_ONCE = 100;
const KEYS_NAMED = 3;

/** One value of any shape. Lists and objects start collapsed, and so does a file unless `preview` is set. */
export function Value({ value, preview = false }: { value: Exact | undefined; preview?: boolean }): ReactNode {
  if (value === undefined) return null;
  if (typeof value === "string")
    return isLink(value) ? (
      <a className="url" href={value} target="_blank" rel="noopener noreferrer">
        {value}
      </a>
    ) : (
      <LongText>{value}</LongText>
    );
  if (value instanceof ExactNumber) return <span className="number">{value.text}</span>;
  if (value === null) return <span className="null">null</span>;
  if (typeof value === "boolean") return <span className="boolean">{String(value)}</span>;
  const id = uploadId(value);
  if (id !== undefined) return <FileView key={id} id={id} preview={preview} />;
  if (Array.isArray(value) ? value.length === 0 : value.size === 0) {
    return <span className="muted">{Array.isArray(value) ? "[]" : "{}"}</span>;
  }
  return <Nested value={value} />;
}

/** Only plain ASCII with no user name, so that what is read is where it leads. */
function isLink(text: string): boolean {
  return text.length <= 2000 && /^https?:\/\/[\w.:-]+([/?#][!-~]*)?$/.test(text) && URL.canParse(text);
}

function Nested({ value }: { value: Exact[] | Map<string, Exact> }): ReactNode {
  const [shown, setShown] = useState(0);
  const members = shown > 0 ? membersOf(value) : [];
  return (
    <details
      className="nested"
      onToggle={(event) =>
        event.target === event.currentTarget && setShown(event.currentTarget.open ? MEMBERS_AT_ONCE : 0)
      }
    >
      <summary>
        <Text>{summaryOf(value)}</Text>
      </summary>
      <ul>
        {members.slice(0, shown).map(([key, member]) => (
          <li key={key}>
            <span className="key">
              <Text>{clip(String(key), 200)}</Text>:
            </span>
            <div>
              <Value value={member} />
            </div>
          </li>
        ))}
      </ul>
      {members.length > shown && (
        <button type="button" className="more" onClick={() => setShown(shown + MEMBERS_AT_ONCE)}>
          Show more of {count(members.length, "item")}
        </button>
      )}
    </details>
  );
}

function summaryOf(value: Exact[] | Map<string, Exact>): string {
  if (Array.isArray(value)) return `[${count(value.length, "item")}]`;
  const keys: string[] = [];
  for (const key of value.keys()) if (keys.push(clip(key, 20)) > KEYS_NAMED) break;
  return `{${keys.map((key, index) => (index < KEYS_NAMED ? key : "…")).join(", ")}}`;
}
