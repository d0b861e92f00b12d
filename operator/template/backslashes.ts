import { expressionEnd } from "./scan.ts";

/**
 * A warning for a backslash that the template rules take away, where it was more likely meant for JSON, a regular
 * expression or a path. The forms that only a template needs, such as `\\\\` and `\{{`, get none.
 */
export function lostBackslash(template: string): string | undefined {
  const isJson = /^\s*(\[|\{\s*")/.test(template);
  const marks = /(\\+)([{}]?)|\{\{/g;
  for (let mark = marks.exec(template); mark; mark = marks.exec(template)) {
    const [, { length } = "", brace = ""] = mark;
    if (length === 0) {
      marks.lastIndex = expressionEnd(template, mark.index) + 2;
      continue;
    }
    const where = `at character ${mark.index + 1}`;
    // Before a brace, doubling is the only way to write one backslash. JSON needs two there all the same.
    if (length % 4 >= 2 && (brace === "" || isJson)) {
      return `the \\\\ ${where} becomes one backslash, as in any template; write \\\\\\\\ to keep two, or \\ for one`;
    }
    if (length % 2 === 0) marks.lastIndex -= brace.length;
    else if (brace !== "" && !isDoubled(template, mark.index, marks.lastIndex, brace))
      return `the \\${brace} ${where} loses its backslash, as in any template; write \\\\${brace} to keep it, or ${brace} alone`;
  }
  return undefined;
}

function isDoubled(template: string, start: number, end: number, brace: string): boolean {
  return template[start - 1] === brace || template[end] === brace || template.startsWith(`\\${brace}`, end);
}
