// Each kind of input: its definition, what people put into it, and the value that a text on the screen stands for.
// None of this uses the page's code or the parameter rules, so that it cannot share a mistake with them.

/** What a text stands for when it stands for no value. */
export const WRONG = Symbol("wrong");

/** Long integers become strings, so that JSON.parse does not round them. */
export const parse = (json) => JSON.parse(json.replaceAll(/(?<=^|[:,[\s])-?\d{16,}(?=$|[,\]}\s])/g, '"$&"'));

const text = (type, good) => ({ input: "text", type, good, bad: [], fallback: "as before", meaning: (shown) => shown });
const line = text("shorttext", ["Ada", ' Zoë, "Z" ', "007", "[1]", "a&b=c", "null"]);
const pin = { ...line, good: ["hunter2", " pass word "], secret: true, fallback: undefined };
const integer = {
  input: "text",
  type: "integer",
  good: ["0", "42", " -7", "9007199254740993"],
  bad: ["-", "1,5", "12x", "2.5", "1 000"],
  fallback: 5,
  meaning: (shown) => (/^\s*-?\d+(\.0?)?\s*$/.test(shown) ? parse(String(BigInt(shown.split(".")[0]))) : WRONG),
};
const float = {
  ...integer,
  type: "float",
  good: ["0.25", "-3", "1e3", ".5"],
  bad: ["1e", ".", "1,5", "1.2.3"],
  fallback: 1.5,
  meaning: (shown) => (Number.isFinite(Number(shown)) ? Number(shown) : WRONG),
};
const sql = { ...text("sql", ["select 1", "select 'é'\nfrom t"]), input: "editor" };
const json = {
  input: "editor",
  type: "json",
  good: ['{"id": 9007199254740993}', "[1, [2]]", '"text"', "false"],
  bad: ['{"a": ', "text", "null"],
  fallback: { on: true },
  meaning(shown) {
    try {
      return parse(shown);
    } catch {
      return WRONG;
    }
  },
};
// `keys` are typed into a picker. They make a day whether the browser puts the day or the month first.
const date = {
  input: "picker",
  type: "date",
  good: ["2021-03-20", "2024-02-29"],
  bad: [],
  keys: ["03042021", "0304", "1", "030421"],
  links: ["2021-02-30", "soon"],
  fallback: "2020-01-02",
  meaning: (shown) => (new Date(shown).toJSON()?.startsWith(shown) ? shown : WRONG),
};
/** In Paris the clocks skipped 02:30 on the first of these days, and repeated it on the second. */
export const ZONE = "Europe/Paris";
const SKIPPED = "2021-03-28T02:30";
const datetime = {
  ...date,
  type: "datetime",
  good: ["2021-07-01T08:02", "2021-10-31T02:30"],
  bad: [SKIPPED],
  keys: ["030420210830A", "03042021", "0304202108"],
  links: ["soon"],
  fallback: "2020-01-02T03:04:00Z",
  meaning(shown, inUtc) {
    if (!/^\d{4}-\d\d-\d\dT\d\d:\d\d$/.test(shown)) return WRONG;
    return inUtc ? datetime.fromRun(`${shown}Z`) : shown === SKIPPED ? WRONG : shown;
  },
  fromRun: (instant) => new Date(instant).toLocaleString("sv", { timeZone: ZONE }).replace(" ", "T").slice(0, 16),
};
const toggle = {
  input: "toggle",
  type: "boolean",
  good: [],
  bad: [],
  links: ["yes", "false"],
  fallback: true,
  meaning: (shown) => shown === "true",
};

function list(type, labelled, more) {
  const labels = Object.keys(labelled);
  return {
    input: "list",
    type,
    options: Object.entries(labelled).map(([label, value]) => ({ label, value })),
    good: labels,
    bad: [labels[0].slice(0, -1), labels[1].toUpperCase(), "nothing like it"],
    links: Object.values(labelled).map(String),
    fallback: labelled[labels[0]],
    meaning: (shown) => labelled[shown.trim()] ?? WRONG,
    ...more,
  };
}
// One label begins with another, and one is another option's value.
const places = list("shorttext", { production: "prod", "staging eu": "eu", staging: "staging", eu: "europe" });
const sizes = list("integer", { Small: 1, Large: 20, None: 0 });
export const CONFIGS = { seeded_main: "a", seeded_test: "b" };
const config = list("configvar", Object.fromEntries(Object.keys(CONFIGS).map((name) => [name, name])), {
  options: undefined,
  regex: "seeded_.*",
  fromRun: (value) => value.name ?? value,
});
const upload = { input: "files", type: "upload", good: [], bad: [], meaning: (name) => name };
const several = (kind) => ({ ...kind, multi: true, fallback: kind.fallback && [kind.fallback] });

export const KINDS = {
  line,
  pin,
  notes: text("longtext", ["one\ntwo", " indented\n", "é"]),
  integer,
  float,
  sql,
  json,
  date,
  datetime,
  toggle,
  places,
  sizes,
  config,
  upload,
  lines: several(line),
  integers: several(integer),
  jsons: several(json),
  dates: several(date),
  toggles: several(toggle),
  many_places: several(places),
  uploads: several(upload),
};
