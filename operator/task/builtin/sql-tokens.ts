// Reads SQL as tokens. It knows only enough SQL to tell code from quotes and comments.
import type { Database } from "../connection.ts";

export type Dialect = Database["kind"];

export interface Token {
  /** In capitals. Quoted text is its first mark alone. */
  word: string;
  at: number;
  end: number;
  /** Whether MySQL's DELIMITER has named something other than `;`. */
  delimited: boolean;
}

/** The word of a token that ends a statement wherever it stands, as the delimiter that a script has named does. */
export const DELIMITER = "";

const WORD = String.raw`[\w\u0080-\uffff][\w$\u0080-\uffff]*`;
/** Twice the longest name. Each delimiter within a word has the rest of it matched again, so there must be a bound. */
const MYSQL_WORD = WORD.replace(/\*$/, "{0,127}");
/** The client cuts a longer one too. */
const DELIMITER_LENGTH = 15;
/** The start of a comment or of quoted text, a cast, an argument, a word, or any other mark. */
const TOKEN: Record<Dialect, RegExp> = {
  postgres: new RegExp(
    String.raw`--|/\*|[eE]'|\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$|\$\d+|::|:[A-Za-z_]\w*|${WORD}|\S`,
    "g",
  ),
  mysql: new RegExp(String.raw`--(?=\s|$)|/\*|:[A-Za-z_]\w*|\\[gGN]|<=>|[<>!]=|<>|${MYSQL_WORD}|\S`, "g"),
};
const NEW_DELIMITER = /[ \t]+(?:(["'`])(.+?)\1|(\S+)).*/y;

/** Each takes a hundred times the memory of a one-letter word. */
const MOST_TOKENS = 400_000;

export class ScriptTooLarge extends Error {
  constructor(most: number, what: string) {
    super(`it has more than ${most} ${what}; divide it among tasks, or load the data from a file`);
  }
}

export function tokensOf(script: string, dialect: Dialect): Token[] {
  const tokens: Token[] = [];
  const pattern = new RegExp(TOKEN[dialect]);
  // An editor's byte order mark is no part of the first word.
  pattern.lastIndex = script.startsWith("\uFEFF") ? 1 : 0;
  let delimiter: string | undefined;
  const add = (word: string, at: number, end: number): void => {
    if (tokens.push({ word, at, end, delimited: delimiter !== undefined }) > MOST_TOKENS)
      throw new ScriptTooLarge(MOST_TOKENS, "words and marks");
    pattern.lastIndex = end;
  };
  for (let match = pattern.exec(script); match; match = pattern.exec(script)) {
    const { 0: text, index: at } = match;
    const word = text.toUpperCase();
    const between = [DELIMITER, ";"].includes(tokens.at(-1)?.word ?? DELIMITER);
    const named = dialect === "mysql" && word === "DELIMITER" && between && find(NEW_DELIMITER, script, at + 9);
    // A delimiter may follow a word directly, as in END$$.
    const cut = delimiter ? script.slice(at, at + text.length + delimiter.length - 1).indexOf(delimiter) : -1;
    if (named) {
      delimiter = [(named[2] ?? named[3])?.slice(0, DELIMITER_LENGTH)].find((one) => one !== ";");
      add(DELIMITER, at, named.index + named[0].length);
    } else if (cut > 0) add(word.slice(0, cut), at, at + cut);
    else if (delimiter && cut === 0) add(DELIMITER, at, at + delimiter.length);
    else if (word === "\\G") add(DELIMITER, at, at + 2);
    else {
      const { end, isComment } = extentOf(script, text, at + text.length, dialect === "mysql");
      if (isComment) pattern.lastIndex = end;
      else add(word, at, end);
    }
  }
  return tokens;
}

type Words = readonly { word: string }[];

const partners = new WeakMap<Words, Map<number, number>>();

/** The bracket that pairs with the one at `index`, if any. All are found at once, or nested lists would take square time. */
export function partnerOf(tokens: Words, index: number): number | undefined {
  let pairs = partners.get(tokens);
  if (!pairs) {
    partners.set(tokens, (pairs = new Map<number, number>()));
    const open: number[] = [];
    for (const [at, { word }] of tokens.entries()) {
      if (word === "(" || word === "[") open.push(at);
      const first = word === ")" || word === "]" ? open.pop() : undefined;
      if (first !== undefined) pairs.set(first, at).set(at, first);
    }
  }
  return pairs.get(index);
}

/** Where the items of the list that opens at `open` begin, and where it closes. */
export function itemsOf(tokens: Words, open: number): { starts: number[]; close: number } {
  const starts = [open + 1];
  const close = partnerOf(tokens, open) ?? tokens.length;
  for (let at = open + 1; at < close; at++) {
    const word = tokens[at]?.word;
    if (word === "(" || word === "[") at = partnerOf(tokens, at) ?? close;
    else if (word === ",") starts.push(at + 1);
  }
  return { starts, close };
}

function extentOf(script: string, mark: string, from: number, mysql: boolean): { end: number; isComment: boolean } {
  let end = from;
  const skipTo = (pattern: RegExp): string | undefined => {
    const found = find(pattern, script, end);
    end = found ? pattern.lastIndex : script.length;
    return found?.[0];
  };
  let isComment = false;
  if (mark === "--" || (mark === "#" && mysql)) {
    skipTo(mysql ? /\n/g : /[\r\n]/g);
    isComment = true;
  } else if (mark === "/*") {
    const closed = skipComment(() => skipTo(mysql ? /\*\//g : /\/\*|\*\//g));
    // MySQL runs what is in /*! */. An unclosed comment goes to the server too, which will say what is wrong.
    isComment = closed && !(mysql && /^M?!/.test(script.slice(from, from + 2)));
  } else if (/^\$.*\$$/.test(mark)) {
    skipTo(new RegExp(mark.replaceAll("$", "\\$"), "g"));
  } else if (/^([eE]?'|["`])$/.test(mark)) {
    const quote = mark.slice(-1);
    const escapes = mysql ? quote !== "`" : mark.length === 2;
    const closing = new RegExp(`${escapes ? "\\\\.|" : ""}${quote}${quote}?`, "gs");
    while (skipTo(closing)?.length === 2);
  }
  return { end, isComment };
}

function skipComment(nextMark: () => string | undefined): boolean {
  for (let depth = 1; depth > 0;) {
    const mark = nextMark();
    if (mark === undefined) return false;
    depth += mark === "/*" ? 1 : -1;
  }
  return true;
}

function find(pattern: RegExp, text: string, from: number): RegExpExecArray | null {
  pattern.lastIndex = from;
  return pattern.exec(text);
}
