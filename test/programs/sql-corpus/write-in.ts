// A script as a person would give it to the database's own client, with the values written in.
// It shares no code with the operator's reading of SQL, and relies on the scripts being plain.
import { ExactNumber, stringifyExact } from "../../../operator/json/exact.ts";

/** The argument `quoted` has its numbers in quotes. */
export function writeIn(script, args, kind, quoted) {
  const place = /(\bIN ?\( ?(?:'\S+', )?|\bARRAY\[|\b(?:ANY|ALL) ?\(|unnest\(|)(?<![:\w']):(\w+)/gi;
  const body = script.source.replace(place, (whole, before, name) => {
    if (!args.has(name)) return whole;
    const value = args.get(name);
    const write = (one) => literal(one, kind, name === quoted);
    const row = (one) => (Array.isArray(one) ? `(${one.map(write).join(", ")})` : write(one));
    // The tests' servers are in UTC.
    if (name === script.datetime && value && kind === "mysql") return `${before}TIMESTAMP '${value.slice(0, -1)}'`;
    if (!Array.isArray(value) || before === "") return before + write(value);
    if (!/^(IN|ARRAY)/i.test(before)) return before + write(`{${value.map(element).join(",")}}`);
    if (value.length > 0 || before.startsWith("ARRAY")) return before + value.map(row).join(", ");
    if (before.endsWith(", ")) return before.slice(0, -2);
    return `${before}${kind === "mysql" ? emptyInMysql(script, name) : emptyInPostgres(script, name)}`;
  });
  const delimited = script.needsDelimiters
    ? `DELIMITER //\n${body.trim().replace(/;(\n\n|$)/g, "//\n")}DELIMITER ;`
    : body;
  return script.wrapped ? `BEGIN;\n${delimited}\n;\nCOMMIT;` : delimited;
}

function emptyInMysql(script, name) {
  const columns = [script.args.get(name)[0]].flat().map((one) => literal(one, "mysql"));
  return `SELECT ${columns.join(", ")} FROM customers WHERE id < 0`;
}

/** A subquery must be of the type of what it is compared with, so it selects just that. */
function emptyInPostgres(script, name) {
  const [, left] = new RegExp(String.raw`(\w+|\([\w, ]+\))(?: NOT)? IN ?\( ?:${name}`, "i").exec(script.source);
  return `SELECT ${left.replace(/[()]/g, "")} WHERE false`;
}

function element(value) {
  return JSON.stringify(value instanceof ExactNumber ? value.text : value);
}

function literal(value, kind, quoted) {
  if (value === undefined) return "NULL";
  if (!quoted && (value instanceof ExactNumber || typeof value === "boolean")) return stringifyExact(value);
  const text = typeof value === "string" ? value : stringifyExact(value);
  return `'${(kind === "mysql" ? text.replaceAll("\\", "\\\\") : text).replaceAll("'", "''")}'`;
}
