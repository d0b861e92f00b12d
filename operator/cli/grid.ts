import stringWidth from "string-width";
import { inert, paint } from "./terminal.ts";

const GAP = "   ";
const MIN_WIDTH = 8;
let graphemes: Intl.Segmenter | undefined;

/** Rows in aligned columns. On a terminal the widest columns are cut until a row fits, but never the first `whole`. */
export function formatGrid(
  stream: NodeJS.WriteStream,
  header: string[],
  rows: string[][],
  whole = 0,
): { text: string; cut: boolean } {
  const lines = [header, ...rows].map((row) => row.map(inert));
  const natural = header.map((_, column) => lines.reduce((most, row) => Math.max(most, widthOf(row[column] ?? "")), 0));
  const taken = natural.slice(0, whole).reduce((sum, width) => sum + width + GAP.length, 0);
  const limit = widest(natural.slice(whole), ((stream.isTTY && stream.columns) || Infinity) - taken);
  const text = lines.map((row, index) => {
    const cells = natural.map((width, column) =>
      fit(row[column] ?? "", column < whole ? width : Math.min(width, limit)),
    );
    const line = cells.join(GAP).trimEnd();
    return `${index === 0 ? paint(stream, "bold", line) : line}\n`;
  });
  return { text: text.join(""), cut: natural.slice(whole).some((width) => width > limit) };
}

/** The width to which columns must be held to fit in `room`. */
function widest(widths: number[], room: number): number {
  let left = room - GAP.length * (widths.length - 1);
  for (const [index, width] of widths.toSorted((a, b) => a - b).entries()) {
    const share = Math.floor(left / (widths.length - index));
    if (width > share) return Math.max(share, MIN_WIDTH);
    left -= width;
  }
  return Infinity;
}

function fit(text: string, width: number): string {
  const spare = width - widthOf(text);
  if (spare >= 0) return text + " ".repeat(spare);
  let head = "";
  let used = 1;
  for (const { segment: char } of (graphemes ??= new Intl.Segmenter()).segment(text)) {
    if (used + widthOf(char) > width) break;
    head += char;
    used += widthOf(char);
  }
  return `${head}…${" ".repeat(width - used)}`;
}

/** In pieces, since the time that Node 20 takes to find characters grows with the square of the length. */
function widthOf(text: string): number {
  return (text.match(/.{1,500}/gsu) ?? []).reduce((sum, piece) => sum + stringWidth(piece), 0);
}
