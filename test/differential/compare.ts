// Says how a launcher's run differs from the plain one, beyond the differences that docs/code.md lists.
// Text is held as latin1, so that a comparison is of bytes.
import { createHash } from "node:crypto";
import { CommandDigest } from "../../operator/pod/launcher/closing.ts";

const COMMAND = /^airplane_(output|chunk)/;
const ERROR = "airplane_output_set:error ";
const CLOSING = "airstrip_closed ";
const ELLIPSIS = Buffer.from("…").toString("latin1");
/** The first line of what Python or Node prints for an uncaught error. */
const TRACE = /^(Traceback| +\+ Exception Group| {2}File "|file:|node:|\/|$)/;

const isCommand = (line) => COMMAND.test(line);
const show = (line) => (line === undefined ? "nothing" : `${JSON.stringify(line.slice(0, 160))} (${line.length})`);

function linesOf(text) {
  const lines = text.split("\n");
  return lines.at(-1) === "" ? lines.slice(0, -1) : lines;
}

/** The SDKs give chunks a random key, so a chunked command is compared whole. */
function joinChunks(lines) {
  const open = new Map();
  const joined = lines.flatMap((line) => {
    const [, end, key, payload] = /^airplane_chunk(_end)?:(\S+) ?(.*)$/s.exec(line) ?? [];
    if (!key) return [line];
    const text = (open.get(key) ?? "") + payload;
    if (end) open.delete(key);
    else open.set(key, text);
    return end ? [text] : [];
  });
  return [...joined, ...[...open.values()].map((text) => `airplane_chunk:unfinished ${text}`)];
}

/** Takes each command out of the unfinished text that it followed. */
function unglue(lines) {
  let held = "";
  const apart = lines.map((line) => {
    const at = line.search(/airplane_(output|chunk)/);
    const whole = at < 0 ? held + line : line.slice(at);
    held = at < 0 ? "" : held + line.slice(0, at);
    return whole;
  });
  return held ? [...apart, held] : apart;
}

function expectedLines(program, bytes) {
  const lines = linesOf(bytes.toString("latin1").replaceAll("\0", program.nulBecomes ?? "\0"));
  const indented = lines.map((line) => line.replace(/^airstrip_(closed|unfinished)/, " $&"));
  return joinChunks(program.glued ? unglue(indented) : indented);
}

/** The log without the launcher's own lines, and with the lines that it cut made whole. */
function taskLines(log) {
  const lines = [];
  for (const line of log.filter((one) => !/^airstrip(: |_unfinished)/.test(one))) {
    const cut = line.startsWith(ELLIPSIS) ? lines.findLastIndex((one) => one.length > 2 ** 19 && !isCommand(one)) : -1;
    if (cut < 0) lines.push(line);
    else lines[cut] += line.slice(ELLIPSIS.length);
  }
  return joinChunks(lines);
}

/** Whether `log` is the two streams merged, each in its own order. A line may fit both, so every reading is kept. */
function checkMerged(log, stdout, stderr) {
  let taken = [0];
  for (const [at, line] of log.entries()) {
    const next = taken.flatMap((n) => [
      ...(stdout[n] === line ? [n + 1] : []),
      ...(stderr[at - n] === line ? [n] : []),
    ]);
    if (next.length === 0) {
      const [out, err] = [stdout[taken[0]], stderr[at - taken[0]]];
      return [`line ${at + 1} is ${show(line)}, where stdout has ${show(out)} and stderr ${show(err)}`];
    }
    taken = [...new Set(next)];
  }
  const [lost] = [...stdout.slice(taken[0]), ...stderr.slice(log.length - taken[0])];
  return lost === undefined ? [] : [`the log has ${log.length} lines, and ends before ${show(lost)}`];
}

function checkSame(what, got, wanted) {
  const at = [...got, undefined].findIndex((line, index) => line !== wanted[index]);
  if (at < 0) return [];
  return [`${got.length} ${what} for ${wanted.length}: number ${at + 1} is ${show(got[at])}, not ${show(wanted[at])}`];
}

function checkAmong(log, lines) {
  let at = 0;
  const lost = lines.find((line) => (at = log.indexOf(line, at) + 1) === 0);
  return lost === undefined ? [] : [`${show(lost)} is lost or out of order`];
}

function checkThrown({ throws, parallel }, log, stdout, stderr, closing) {
  const text = Buffer.from(throws).toString("latin1");
  const trace = stderr.findIndex((line) => TRACE.test(line));
  const before = [stdout, stderr.slice(0, Math.max(trace, 0))];
  const commands = log.filter(isCommand);
  const error = commands.pop() ?? "";
  const order = (lines) => (parallel ? lines.toSorted() : lines);
  return [
    ...(stderr.some((line) => line.includes(text)) ? [] : [`the plain run did not throw ${throws}`]),
    ...(log.some((line) => !isCommand(line) && line.includes(text)) ? [] : [`the log does not show ${throws}`]),
    ...(error.startsWith(ERROR) && closing.error?.includes(throws) ? [] : [`the error is ${show(closing.error)}`]),
    ...checkSame("commands", order(commands), order(before.flat().filter(isCommand))),
    ...before.flatMap((lines) => checkAmong(order(log), order(lines))),
  ];
}

function checkLines(program, plain, log, closing) {
  const [stdout, stderr] = [plain.stdout, plain.stderr].map((bytes) => expectedLines(program, bytes));
  if (program.throws) return checkThrown(program, log, stdout, stderr, closing);
  const problems = [];
  if (plain.result) {
    // The result replaces the output, so no command may follow it.
    const [last] = log.splice(log.findLastIndex(isCommand), 1);
    problems.push(...checkSame("results", [last], [`airplane_output_set ${plain.result.toString("latin1")}`]));
  }
  if (!program.parallel) return [...problems, ...checkMerged(log, stdout, stderr)];
  return [...problems, ...checkSame("sorted lines", log.toSorted(), [...stdout, ...stderr].sort())];
}

function checkRecord(program, launched, log, closing) {
  const digest = new CommandDigest();
  for (const line of log) digest.line(Buffer.from(line, "latin1"));
  const isCopy = (copy) => createHash("sha256").update(copy).digest("hex") === digest.hex();
  const stopped = ["SIGTERM", "SIGINT"].includes(program.signal);
  return [
    closing.exitCode !== launched.code && `the record's exit code is ${closing.exitCode}`,
    closing.sha256 !== digest.hex() && "the digest is not that of the commands",
    (closing.stopped ?? false) !== stopped && `the record's stopped is ${closing.stopped}`,
    closing.incomplete !== program.incomplete && `the record's incomplete is ${closing.incomplete}`,
    !launched.copies.every(isCopy) && "the delivered copy is not the log's commands",
  ];
}

/** Each way in which the two runs disagree. */
export function disagreements(program, plain, launched) {
  if (plain.code !== program.code) return [`the plain run exited with ${plain.code}: ${plain.stderr.subarray(-600)}`];
  const log = linesOf(launched.stdout.toString("latin1"));
  const last = log.pop();
  if (!last?.startsWith(CLOSING)) {
    return [`exit code ${launched.code}, and no record after ${show(last)}: ${launched.stderr.subarray(-600)}`];
  }
  const closing = JSON.parse(Buffer.from(last.slice(CLOSING.length), "latin1").toString());
  const notes = log.filter((line) => line.startsWith("airstrip: "));
  return [
    launched.code !== plain.code && `the exit code is ${launched.code}, not ${plain.code}`,
    launched.stderr.length > 0 && `the launcher wrote to stderr: ${launched.stderr.subarray(0, 300)}`,
    program.note && !notes.some((line) => new RegExp(program.note).test(line)) && `no note matches ${program.note}`,
    ...checkRecord(program, launched, log, closing),
    ...checkLines(program, plain, taskLines(log), closing),
  ].filter(Boolean);
}
