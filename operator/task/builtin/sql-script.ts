// Cuts SQL into statements and finds their :name arguments.
import { endOf, openingOf } from "./sql-blocks.ts";
import { type Dialect, ScriptTooLarge, type Token, tokensOf } from "./sql-tokens.ts";

/** A token with its text, so that a statement can be edited and put together again. */
export interface Piece {
  word: string;
  text: string;
  /** The space and comments after it. */
  gap: string;
  /** The name, if it is an argument. */
  arg?: string;
}

export interface Statement {
  pieces: Piece[];
  /** The text around the arguments, so one more than `args`. */
  texts: string[];
  args: string[];
  /** Its first words in capitals, with one space between them. */
  opening: string;
  /** The line of the script on which it begins. */
  line: number;
}

/** More would not fit in what a pod is started with. */
const MOST_STATEMENTS = 25_000;

/** `isArg` settles `[:n]`, which in PostgreSQL is also a slice. */
export function splitScript(script: string, dialect: Dialect, isArg: (name: string) => boolean): Statement[] {
  const tokens = tokensOf(script, dialect);
  const statements: Statement[] = [];
  let [line, counted] = [1, 0];
  for (let from = 0, end; from < tokens.length; from = end + 1) {
    end = endOf(tokens, from, dialect);
    if (end === from) continue;
    if (statements.length === MOST_STATEMENTS) throw new ScriptTooLarge(MOST_STATEMENTS, "statements");
    for (const start = tokens[from]?.at ?? 0; counted < start; counted++) if (script[counted] === "\n") line++;
    const pieces = piecesOf(script, tokens.slice(from, end), tokens[end]?.at ?? script.length, isArg);
    const args = pieces.flatMap(({ arg }) => arg ?? []);
    statements.push({ pieces, texts: textsOf(pieces), args, opening: openingOf(tokens, from), line });
  }
  return statements;
}

export function textsOf(pieces: readonly Piece[]): string[] {
  const texts: string[] = [];
  let open = "";
  for (const { text, gap, arg } of pieces) {
    if (arg !== undefined) texts.push(open);
    open = arg === undefined ? open + text + gap : gap;
  }
  return [...texts, open.trimEnd()];
}

function piecesOf(script: string, tokens: Token[], stop: number, isArg: (name: string) => boolean): Piece[] {
  let brackets = 0;
  return tokens.map(({ word, at, end }, index) => {
    const text = script.slice(at, end);
    if (word === "[" || word === "]") brackets += word === "[" ? 1 : -1;
    // Straight after a value, a colon is a slice's, a label's or a key's: a[1:n], again:LOOP, 'key':value.
    const name = /^:\w/.test(word) && !/[\w'"`)\]]/.test(script.charAt(at - 1)) ? text.slice(1) : undefined;
    const arg = name !== undefined && (brackets === 0 || isArg(name)) ? name : undefined;
    return { word, text, gap: script.slice(end, tokens[index + 1]?.at ?? stop), arg };
  });
}
