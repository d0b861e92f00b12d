const MAX_LENGTH = 64;

/** The name that the word is probably a slip for, whatever the case and separators. A far one would only mislead. */
export function nearest(word: string, names: readonly string[]): string | undefined {
  const fold = (text: string): string => text.slice(0, MAX_LENGTH).toLowerCase().replace(/[-_ ]/g, "");
  const folded = fold(word);
  let best: string | undefined;
  let allowed = folded.length < 3 ? 0 : folded.length < 8 ? 1 : 2;
  for (const name of names) {
    const edits = distance(folded, fold(name));
    if (edits <= allowed) [best, allowed] = [name, edits - 1];
  }
  return best;
}

/** The end of a message about a name that is not among `names`. */
export function nearestOrAll(word: string, names: readonly string[]): string {
  const near = nearest(word, names);
  return near
    ? `the nearest is ${near}`
    : `there ${names.length === 1 ? "is only" : "are"} ${names.slice(0, 10).join(", ")}${names.length > 10 ? " and more" : ""}`;
}

/** Two letters that have changed places count as one edit. */
function distance(from: string, to: string): number {
  let [older, row]: [number[], number[]] = [[], Array.from({ length: to.length + 1 }, (_, column) => column)];
  for (let line = 0; line < from.length; line++) {
    const next = [line + 1];
    for (let column = 0; column < to.length; column++) {
      const replace = (row[column] ?? 0) + (from[line] === to[column] ? 0 : 1);
      const isSwap = from[line] === to[column - 1] && from[line - 1] === to[column];
      const swap = isSwap ? (older[column - 1] ?? Infinity) + 1 : Infinity;
      next.push(Math.min(replace, swap, (row[column + 1] ?? 0) + 1, (next[column] ?? 0) + 1));
    }
    [older, row] = [row, next];
  }
  return row[to.length] ?? 0;
}
