// Slack's mrkdwn. Mentions and links are written between < and >, which only a template's author may open and close.
import { type Part, textOf } from "../../template/render.ts";

/** Slack cuts a longer text, and does not say so. */
const MAX_TEXT_LENGTH = 40_000;
/** Stands for a value while the author's markup is read. No template's text has one. */
const VALUE = "\0";

/** What a value may complete, by what the author wrote before it. */
const TARGETS = [
  { begun: /^(https?:\/\/.*)?$/, whole: /^https?:\/\/[^\s|<>]+$/ },
  { begun: /^mailto:/, whole: /^mailto:[^\s|<>]+$/ },
  { begun: /^([@#]|!subteam\^)$/, whole: /^([@#]|!subteam\^)[A-Z\d]+$/ },
  { begun: /^!date\^$/, whole: /^!date\^\d+\^[^^|<>]+$/ },
];

export function slackText(parts: readonly Part[]): string {
  const values = parts
    .filter(({ expr }) => expr !== undefined)
    .map(({ value }) => textOf(value))
    .values();
  const fill = (text: string, shown: (value: string) => string): string =>
    text.replaceAll(VALUE, () => shown(values.next().value ?? ""));
  const template = parts
    .map(({ expr, value }) => (expr === undefined ? textOf(value).replaceAll(VALUE, "") : VALUE))
    .join("");

  return template.replaceAll(/<([^<>|]*)(?:\|([^<>]*))?>|<|[^<]+/g, (text, written?: string, rest?: string) => {
    if (written === undefined) return text === "<" ? "&lt;" : fill(text, escape);
    const target = fill(written, (value) => value);
    const label = rest === undefined ? undefined : fill(rest, escape);
    const [begun = "", ...after] = written.split(VALUE);
    if (after.length === 0 || TARGETS.some((one) => one.begun.test(begun) && one.whole.test(target)))
      return `<${after.length === 0 ? target : target.replaceAll("&", "&amp;")}${label === undefined ? "" : `|${label}`}>`;
    // A message that says less is better than none, as when a run has no URL.
    return [label, target && escape(label === undefined ? `<${target}>` : `(${target})`)].filter(Boolean).join(" ");
  });
}

export function withinLimit(text: string): string {
  if (text.length <= MAX_TEXT_LENGTH) return text;
  // Not in the middle of a link, an entity or a character.
  const kept = text.slice(0, MAX_TEXT_LENGTH - 100).replace(/<[^<>]*$|&\w{0,4}$|[\uD800-\uDBFF]$/, "");
  return `${kept}… (${text.length - kept.length} more characters)`;
}

/** A space of no width keeps @channel from being read as a mention where Slack is asked to look for names. */
function escape(value: string): string {
  return value
    .replaceAll("&", "&amp;")
    .replaceAll("<", "&lt;")
    .replaceAll(">", "&gt;")
    .replaceAll(/(?<!\w)@(?=(channel|here|everyone)\b)/gi, "@\u200B");
}
