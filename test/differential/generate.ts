// Programs made at random of the corpus's ingredients: what is printed, by what means, and how the program ends.
import fc from "fast-check";
import { program } from "./program.ts";

/** Text that all three languages take between single quotes, and that JSON takes in a string. */
const FILLS = ["x", "é", "😀", "a b", "%s", "$HOME", "…"];
const SIZES = [0, 1, 40, 470, 1000, 4070, 8170, 20_000, 70_000];

// A writer gives the statement that prints `line`, an expression of `i`, to descriptor `fd`.
const shell = {
  preamble: `fill() { printf -v pad "%$2s" ''; pad=$(sed "s/ /$1/g" <<<"$pad"); }`,
  loop: ({ count, fill, size, head, tail }, write) =>
    `fill '${fill}' ${size}; for ((i = 0; i < ${count}; i++)); do ${write(`'${head}'"$i$pad"'${tail}'`)}; done`,
  writers: [
    (fd, line) => `echo ${line} >&${fd}`,
    (fd, line) => `echo ${line} >/dev/fd/${fd}`,
    (fd, line) => `{ printf %s ${line}; echo; } >&${fd}`,
    (fd, line) => `(echo ${line} >&${fd}) & wait`,
  ],
  children: [(fd, line) => `cat <<<${line} >&${fd}`, (fd, line) => `echo ${line} | dd bs=777 2>/dev/null 1>&${fd + 2}`],
  endings: [
    { last: "true" },
    { last: "exit 3", code: 3 },
    { last: "printf unfinished; kill -KILL $$", code: 137 },
    { last: "set -e; false; echo unreached", code: 1 },
    { last: "trap 'echo airplane_output_append 0' EXIT" },
    {
      last: "trap 'echo stopping; exit 2' TERM; echo ready; while :; do sleep 0.05; done 2>&-",
      code: 2,
      signal: "SIGTERM",
    },
  ],
  wrap: (preamble, statements) => [preamble, "exec 3>&1 4>&2", ...statements].join("\n"),
};

const nodeStream = (fd) => `process.std${fd === 1 ? "out" : "err"}`;
const node = {
  preamble: `import { spawnSync } from "node:child_process";\nimport fs from "node:fs";`,
  loop: ({ count, fill, size, head, tail }, write) =>
    `for (let i = 0; i < ${count}; i++) { ${write(`('${head}' + i + '${fill}'.repeat(${size}) + '${tail}')`)}; }`,
  writers: [
    (fd, line) => `console.${fd === 1 ? "log" : "error"}${line}`,
    (fd, line) => `${nodeStream(fd)}.write${line}; ${nodeStream(fd)}.write("\\n")`,
    (fd, line) => `await new Promise((done) => ${nodeStream(fd)}.write(Buffer.from(${line} + "\\n"), done))`,
    (fd, line) => `fs.writeFileSync(${fd}, ${line} + "\\n")`,
  ],
  children: [
    (fd, line) => `spawnSync("cat", { input: ${line} + "\\n", stdio: ["pipe", ${fd}] })`,
    (fd, line) =>
      `spawnSync("node", ["-p", "fs.readFileSync(0, 'utf8')"], { input: ${line}, stdio: ["pipe", ${fd}, 2] })`,
  ],
  endings: [
    { last: "" },
    { last: `process.stdout.write("unfinished"); return { done: "é" };` },
    { last: "process.exit(3);", code: 3 },
    { last: `process.stderr.write("unfinished"); process.kill(process.pid, "SIGKILL");`, code: 137 },
    { last: `throw new Error("it broke");`, code: 1, throws: "it broke" },
    { last: `Promise.reject(new Error("not awaited")); return 1;`, code: 1, throws: "not awaited" },
    { last: `console.log("ready"); await new Promise(() => setInterval(() => {}, 99));`, code: 143, signal: "SIGTERM" },
  ],
  wrap: (preamble, statements) => [preamble, "export default async () => {", ...statements, "};"].join("\n"),
};

const pythonStream = (fd) => `sys.std${fd === 1 ? "out" : "err"}`;
const python = {
  preamble: `import multiprocessing, os, subprocess, sys, threading, time
def finish(worker):
    worker.start()
    worker.join()`,
  loop: ({ count, fill, size, head, tail }, write) =>
    `for i in range(${count}): ${write(`('${head}' + str(i) + '${fill}' * ${size} + '${tail}')`)}`,
  writers: [
    (fd, line) => `print(${line}, file=${pythonStream(fd)})`,
    (fd, line) => `print(*${line}.split(" ", 1), file=${pythonStream(fd)}, flush=True)`,
    (fd, line) => `${pythonStream(fd)}.buffer.write(${line}.encode() + b"\\n")`,
    (fd, line) => `os.write(${fd}, ${line}.encode() + b"\\n")`,
    (fd, line) => `finish(threading.Thread(target=lambda: print(${line}, file=${pythonStream(fd)})))`,
  ],
  children: [
    (fd, line) => `subprocess.run("cat", input=${line}.encode() + b"\\n", stdout=${fd})`,
    (fd, line) =>
      `finish(multiprocessing.get_context("fork").Process(target=lambda: print(${line}, file=${pythonStream(fd)})))`,
  ],
  endings: [
    { last: "pass" },
    { last: `print("unfinished", end=""); return {"done": "é"}` },
    { last: "sys.exit(3)", code: 3 },
    { last: `print("unfinished", end=""); os._exit(4)`, code: 4 },
    { last: `raise ValueError("it broke")`, code: 1, throws: "it broke" },
    { last: `print("ready"); time.sleep(60)`, code: 143, signal: "SIGTERM" },
  ],
  wrap: (preamble, statements) => [preamble, "def main(params):", ...statements.map((one) => `    ${one}`)].join("\n"),
};

function stepsOf(language) {
  const step = fc.record({
    fd: fc.constantFrom(1, 2),
    isCommand: fc.boolean(),
    fill: fc.constantFrom(...FILLS),
    size: fc.constantFrom(...SIZES),
    count: fc.constantFrom(1, 5, 400),
    writer: fc.constantFrom(...language.writers, ...language.children),
  });
  return fc.array(step, { minLength: 3, maxLength: 8 }).map((steps) =>
    steps.map(({ fd, isCommand, fill, size, count, writer }, index) => {
      const most = language.children.includes(writer) ? 2 : Math.ceil(200_000 / (size + 1));
      const [head, tail] = isCommand ? [`airplane_output_append "${index}.`, '"'] : [`step ${index}.`, ""];
      // Commands on both streams have no order, under the plain interpreter either.
      const write = (line) => writer(isCommand ? 1 : fd, line);
      return language.loop({ count: Math.min(count, most), fill, size, head, tail }, write);
    }),
  );
}

/** `count` programs in each language. A seed always gives the same ones. */
export function generatePrograms(seed, count) {
  return Object.entries({ shell, node, python }).flatMap(([kind, language]) => {
    const parts = fc.tuple(stepsOf(language), fc.constantFrom(...language.endings), fc.boolean());
    return fc.sample(parts, { seed, numRuns: count, unbiased: true }).map(([steps, { last, ...ending }, slow], index) =>
      program(kind, `program ${index} of seed ${seed}`, {
        source: language.wrap(language.preamble, [...steps, last]),
        slowReader: slow,
        ...ending,
      }),
    );
  });
}
