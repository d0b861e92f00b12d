import { Lexer } from "yaml";

const QUOTED = /"(?:[^"\\]|\\[^])*"|'(?:[^']|'')*'/y;
/** Each repair reads the text again. */
const MOST_REPAIRS = 200;

/**
 * kubectl and Airplane let a quoted text go on in a line that is not indented, which YAML forbids. Spaces at the start
 * of such a line are no part of the text, so adding some changes nothing else.
 */
export function withQuotesIndented(written: string): string {
  let text = written;
  for (let repairs = 0; repairs < MOST_REPAIRS; repairs++) {
    const start = firstUnclosed(text);
    if (start === undefined) break;
    const quoted = quotedAt(text, start);
    if (quoted === undefined || /\n(---|\.\.\.)\s/.test(quoted)) return written;
    const indent = " ".repeat(start - text.lastIndexOf("\n", start));
    text = text.slice(0, start) + quoted.replaceAll("\n", `\n${indent}`) + text.slice(start + quoted.length);
  }
  return text;
}

function firstUnclosed(text: string): number | undefined {
  let [offset, isPlain] = [0, false];
  for (const token of new Lexer().lex(text)) {
    if (!isPlain && /^["']/.test(token) && quotedAt(token, 0) !== token) return offset;
    // The lexer marks plain and block text, and some other places, with a control character that is not in the file.
    const isMark: boolean = !isPlain && ["\x02", "\x18", "\x1f"].includes(token);
    isPlain = isMark && token === "\x1f";
    if (!isMark) offset += token.length;
  }
  return undefined;
}

function quotedAt(text: string, start: number): string | undefined {
  QUOTED.lastIndex = start;
  return QUOTED.exec(text)?.[0];
}
