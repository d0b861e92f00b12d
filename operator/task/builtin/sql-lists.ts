// Finds the lists that stand for their elements, as in IN (:ids). Bound as one text, a list would match nothing there,
// and NOT IN would match every row.
import type { Exact } from "../../json/exact.ts";
import { type Piece, type Statement, textsOf } from "./sql-script.ts";
import { type Dialect, itemsOf, partnerOf } from "./sql-tokens.ts";

/** One place where a statement has an argument. */
export interface Use {
  name: string;
  /** Whether each element of the list is bound by itself. */
  spread?: true;
}

type Edited = Piece & Pick<Use, "spread">;

/** A parenthesis after one of these holds a row, and after any other word a function's arguments. */
const BEFORE_A_ROW = /^(\W*|WHERE|AND|OR|XOR|NOT|ON|WHEN|THEN|ELSE|HAVING|SELECT|ROW)$/;

export function spreadLists(
  statement: Statement,
  values: ReadonlyMap<string, Exact>,
  dialect: Dialect,
): { texts: string[]; uses: Use[] } {
  const pieces = statement.pieces.map((piece): Edited => ({ ...piece }));
  for (const [index, piece] of statement.args.length > 0 ? pieces.entries() : []) {
    if (dialect === "mysql") anyAsIn(pieces, index);
    const opens = `${piece.word}${pieces[index + 1]?.word}`;
    if (opens !== "IN(" && opens !== "ARRAY[") continue;
    const isEmpty = spreadItems(pieces, index + 1, values);
    if (isEmpty && opens === "IN(") matchNothing(pieces, index, dialect);
  }
  const uses = pieces.flatMap(({ arg, spread }) => (arg === undefined ? [] : [{ name: arg, spread }]));
  return { texts: textsOf(pieces), uses };
}

/** MySQL has no arrays, but these two comparisons with one are IN and NOT IN. */
function anyAsIn(pieces: Edited[], index: number): void {
  const [operator, quantifier, open, list, close] = pieces.slice(index - 1, index + 4);
  if (!operator || !quantifier || list?.arg === undefined || open?.word !== "(" || close?.word !== ")") return;
  if (!/^(= (ANY|SOME)|(<>|!=) ALL)$/.test(`${operator.word} ${quantifier.word}`)) return;
  rewrite(operator, quantifier.word === "ALL" ? " NOT " : " ");
  rewrite(quantifier, "IN");
}

/** Marks the items that are lists, and removes the empty ones. Says whether no item is left. */
function spreadItems(pieces: Edited[], open: number, values: ReadonlyMap<string, Exact>): boolean {
  const { starts, close } = itemsOf(pieces, open);
  let kept = 0;
  for (const [index, start] of starts.entries()) {
    const end = (starts[index + 1] ?? close + 1) - 1;
    const only = soleWord(pieces, start, end);
    const list = only?.arg === undefined ? undefined : values.get(only.arg);
    const isEmpty = Array.isArray(list) && list.length === 0;
    if (only && Array.isArray(list)) {
      only.spread = true;
      for (const piece of pieces.slice(start, end)) if (isEmpty || piece !== only) rewrite(piece, "");
    }
    // The comma before it.
    if (index > 0 && (isEmpty || kept === 0)) rewrite(pieces[start - 1], "");
    if (!isEmpty) kept++;
  }
  return kept === 0;
}

/** The one piece that is no parenthesis, if there is just one. */
function soleWord(pieces: Edited[], start: number, end: number): Edited | undefined {
  const words: Edited[] = [];
  for (let at = start; at < end && words.length < 2; at++) {
    const piece = pieces[at];
    if (piece && piece.word !== "(" && piece.word !== ")") words.push(piece);
  }
  return words.length === 1 ? words[0] : undefined;
}

/** Neither database takes IN (), and with IN (NULL) the opposite, NOT IN, would match nothing either. */
function matchNothing(pieces: Edited[], index: number, dialect: Dialect): void {
  const negated = pieces[index - 1]?.word === "NOT";
  if (dialect === "mysql") {
    const columns = Array<string>(widthOf(pieces, index - (negated ? 2 : 1))).fill("NULL");
    rewrite(pieces[index + 1], `(SELECT ${columns.join(", ")} FROM DUAL WHERE FALSE`);
    return;
  }
  // An empty array takes any type, which a subquery does not. OPERATOR() binds tighter than a comparison, as IN does.
  if (negated) rewrite(pieces[index - 1], "");
  rewrite(pieces[index], negated ? "OPERATOR(<>) ALL" : "OPERATOR(=) ANY");
  rewrite(pieces[index + 1], "('{}'");
}

/** How many columns the value that ends at `last` has. */
function widthOf(pieces: Edited[], last: number): number {
  if (pieces[last]?.word !== ")") return 1;
  const open = partnerOf(pieces, last);
  if (open === undefined) return 1;
  return BEFORE_A_ROW.test(pieces[open - 1]?.word ?? "") ? itemsOf(pieces, open).starts.length : 1;
}

/** The gap stays, so that the lines in the server's errors are still those of the script. */
function rewrite(piece: Edited | undefined, text: string): void {
  if (piece) Object.assign(piece, { text, word: /^\(/.test(text) ? "(" : text.trim() || piece.word, arg: undefined });
}
