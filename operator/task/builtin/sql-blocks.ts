// Finds where a statement ends. That is at a semicolon, unless it is one of a routine's body.
import { DELIMITER, type Dialect, itemsOf, type Token } from "./sql-tokens.ts";

const OPENING_WORDS = 24;
const ROUTINE =
  /^((CREATE|ALTER) (?!TABLE |VIEW )(\S+ )*?(FUNCTION|PROCEDURE|TRIGGER|EVENT|PACKAGE)|BEGIN NOT|IF|CASE|LOOP|WHILE|REPEAT|FOR)\b/;
/** BEGIN is not a reserved word. After one of these it is a column or a variable. */
const BEFORE_A_NAME = /^(SELECT|SET|WHERE|AND|OR|BY|INTO|DECLARE|[,=<>+-])$/;

/** The first words of the statement that begins at `from`, in capitals, with one space between them. */
export function openingOf(tokens: readonly Token[], from: number): string {
  const words: string[] = [];
  for (let index = from; words.length < OPENING_WORDS; index++) {
    const word = tokens[index]?.word ?? DELIMITER;
    if (word === DELIMITER || word === ";") break;
    if (/^(\w+|["`])$/.test(word)) words.push(word);
  }
  return words.join(" ");
}

/** The index of the token that ends the statement, or of none if the script does. */
export function endOf(tokens: readonly Token[], from: number, dialect: Dialect): number {
  const routine = ROUTINE.test(openingOf(tokens, from));
  const blocks: string[] = [];
  let parentheses = 0;
  for (let index = from; ; index++) {
    const token = tokens[index];
    if (!token || token.word === DELIMITER) return index;
    if (token.word === "(" || token.word === ")") parentheses += token.word === "(" ? 1 : -1;
    // Where the author has named a delimiter, there is no need to work out where a body ends.
    else if (parentheses > 0 || (routine && token.delimited)) continue;
    else if (token.word === ";" && blocks.length === 0) return index;
    else if (routine) follow(blocks, tokens, index, dialect);
  }
}

/** Opens or closes a block, if the token at `index` does. */
function follow(blocks: string[], tokens: readonly Token[], index: number, dialect: Dialect): void {
  const near = (offset: number): string => tokens[index + offset]?.word ?? "";
  // A label's colon comes as one token with the word after it.
  const word = near(0).replace(/^:/, "");
  if ([".", "@"].includes(near(-1))) return;
  if (word === "END") {
    const block = blocks.at(-1);
    const closes = block === "BEGIN" ? /^(;|:?BEGIN|ATOMIC)$/.test(near(-1)) : block === "CASE" || block === near(1);
    if (closes) blocks.pop();
  } else if (near(-1) !== "END") {
    const opens =
      dialect === "mysql"
        ? opensInMysql(word, near, () => itemsOf(tokens, index + 1).starts.length)
        : word === "BEGIN" && near(1) === "ATOMIC";
    if (opens || word === "CASE") blocks.push(word);
  }
}

function opensInMysql(word: string, near: (offset: number) => string, countArguments: () => number): boolean {
  switch (word) {
    case "BEGIN":
      return !BEFORE_A_NAME.test(near(-1));
    case "LOOP":
    case "WHILE":
      return true;
    case "REPEAT":
      return near(1) !== "(";
    case "FOR":
      return near(2) === "IN";
    case "IF": {
      // Neither the function IF(a, b, c) nor DROP TABLE IF EXISTS t is a block.
      if (near(1) === "(") return near(2) === "SELECT" || countArguments() !== 3;
      const exists = near(1) === "NOT" ? 2 : 1;
      return near(exists) !== "EXISTS" || near(exists + 1) === "(";
    }
    default:
      return false;
  }
}
