// What is wrong with a script, or probably not what its author meant.
import type { Exact } from "../../json/exact.ts";
import { nearest } from "../../params/nearest.ts";
import type { Problem } from "../../params/result.ts";
import { textOf } from "../../template/render.ts";
import type { Piece, Statement } from "./sql-script.ts";
import { partnerOf } from "./sql-tokens.ts";
import { readOnlyProblem } from "./sql-transaction.ts";

export function scriptProblem(
  statements: Statement[],
  spec: { transactionMode?: string },
  names: string[],
): string | undefined {
  if (statements.length === 0) return "there is no statement in it";
  const unknown = statements.flatMap(({ args }) => args).find((name) => !names.includes(name));
  if (unknown !== undefined) {
    const near = nearest(unknown, names);
    return `:${unknown} is not in queryArgs; ${near ? `the nearest is ${near}` : "add it"}`;
  }
  for (const [index, statement] of statements.entries()) {
    const problem = statementProblem(statement);
    if (problem) return `statement ${index + 1}, at line ${statement.line}, ${problem}`;
  }
  return spec.transactionMode === "readOnly" ? readOnlyProblem(statements) : undefined;
}

function statementProblem({ pieces, args, opening }: Statement): string | undefined {
  if (/^COPY .*FROM STDIN\b/.test(opening)) return "copies from standard input, which a run lacks; use INSERT";
  if (pieces[0]?.word === "\\") return "is a backslash command, which only the database's own client knows; remove it";
  const numbered = args.length > 0 && pieces.find(({ word }) => /^\$\d+$/.test(word));
  return numbered ? `has ${numbered.word}, which would take the value of another argument; write :name` : undefined;
}

export function scriptWarnings(statements: Statement[], names: string[]): Problem[] {
  const used = new Set(statements.flatMap(({ args }) => args));
  const unused = names
    .filter((name) => !used.has(name))
    .map((name) => {
      const quoted = statements.some(({ texts }) => texts.some((text) => text.includes(`:${name}`)));
      const remedy = quoted
        ? `in quotes or a comment it is only text, so write it outside them, as in CONCAT('%', :${name}, '%')`
        : "use it or remove it";
      return { path: ["queryArgs", name], message: `no statement uses :${name}; ${remedy}` };
    });
  const sorting = [...new Set(statements.flatMap(sortKeys))].map((name) => ({
    path: ["source"],
    message: `:${name} is a value and names no column, so it may not sort or group; choose the column with CASE :${name} WHEN ...`,
  }));
  return [...unused, ...sorting];
}

/** For a list inside an expression in IN, as in IN (lower(:names)). In a subquery it is likely taken apart. */
export function listWarnings(statements: Statement[], values: ReadonlyMap<string, Exact>): Problem[] {
  const names = statements.flatMap(({ pieces }) =>
    plainLists(pieces).flatMap((inside) => {
      const bare = inside.filter((piece) => piece.word !== "(" && piece.word !== ")");
      const isItem = (at: number): boolean => [bare[at - 1], bare[at + 1]].every((one) => (one?.word ?? ",") === ",");
      return bare.flatMap(({ arg }, at) => (arg && Array.isArray(values.get(arg)) && !isItem(at) ? [arg] : []));
    }),
  );
  return [...new Set(names)].map((name) => ({
    path: ["source"],
    message: `the list :${name} is one JSON text inside an expression; for its elements write IN (:${name})`,
  }));
}

/** What stands in each outermost IN ( ) that has no subquery and no JSON function. */
function plainLists(pieces: Piece[]): Piece[][] {
  const lists: Piece[][] = [];
  for (let index = 0, query = 0; index < pieces.length; index++) {
    if (pieces[index]?.word !== "IN" || pieces[index + 1]?.word !== "(") continue;
    const close = partnerOf(pieces, index + 1) ?? pieces.length;
    while (query < index || !/^SELECT$|JSON/.test(pieces[query]?.word ?? "SELECT")) query++;
    if (query < close) continue;
    lists.push(pieces.slice(index + 2, close));
    index = close;
  }
  return lists;
}

/** An argument that gives a LIMIT no count. MariaDB would take it for 0, and find no rows. */
export function badLimit(statements: Statement[], values: ReadonlyMap<string, Exact>): string | undefined {
  const counts = statements.flatMap(({ pieces }) =>
    pieces.flatMap(
      ({ word }, at) => (word === "LIMIT" && pieces[at + (pieces[at + 2]?.word === "," ? 3 : 1)]?.arg) || [],
    ),
  );
  return counts.find((name) => !/^\d+(\.0+)?$/.test(textOf(values.get(name))));
}

/** The arguments that are all of the first key of an ORDER BY or a GROUP BY. */
function sortKeys({ pieces }: Statement): string[] {
  return pieces.flatMap(({ arg }, index) =>
    arg !== undefined &&
    /^(ORDER|GROUP) BY$/.test(`${pieces[index - 2]?.word} ${pieces[index - 1]?.word}`) &&
    /^([,)]|ASC|DESC|NULLS|LIMIT|OFFSET|FETCH|HAVING|ORDER)?$/.test(pieces[index + 1]?.word ?? "")
      ? [arg]
      : [],
  );
}
