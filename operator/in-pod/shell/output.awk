# Prints the output commands for the arguments of airstrip-output, each of which has an x before it.
function fail(message) {
  print "airstrip-output: " message | "cat >&2"
  exit 2
}

# By split, since awks disagree on backslashes in what gsub puts in.
function replace(text, old, new, parts, count, at) {
  if (!index(text, old)) return text
  count = split(text, parts, old)
  text = parts[1]
  for (at = 2; at <= count; at++) text = text new parts[at]
  return text
}

function quote(text, code) {
  gsub(/\\/, "&&", text)
  text = replace(text, "\"", "\\\"")
  for (code = 1; code < 32; code++) text = replace(text, sprintf("%c", code), sprintf("\\u%04x", code))
  return "\"" text "\""
}

# It must be one value, or it could add members to the object around it. The decoder checks the inside.
function json(text, name, bare, before) {
  gsub(/[\r\n]/, " ", text)
  bare = text
  gsub(/\\./, "", bare)
  gsub(/"[^"]*"/, "0", bare)
  do { before = bare; gsub(/[[][^][{}]*[]]|[{][^][{}]*[}]/, "0", bare) } while (bare != before)
  if (bare !~ /^[ \t]*(true|false|null|-?(0|[1-9][0-9]*)([.][0-9]+)?([eE][-+]?[0-9]+)?)[ \t]*$/)
    fail(name " is not one JSON value; for text, write = and not :=")
  return text
}

function command(path, value) {
  return "airplane_output_" ENVIRON["VERB"] (path == "" ? "" : ":" path) " " value "\n"
}

BEGIN {
  first = substr(ARGV[1], 2)
  if (first == "--text" || first == "--json") {
    if (ARGC != 3) fail(first " takes one value; put it in double quotes")
    value = substr(ARGV[2], 2)
    printf "%s", command(ENVIRON["AT"], first == "--text" ? quote(value) : json(value, "the value"))
    exit
  }
  if (ARGC < 2) fail("give KEY=TEXT, KEY:=JSON, --text TEXT or --json JSON")
  for (number = 1; number < ARGC; number++) {
    word = substr(ARGV[number], 2)
    sign = index(word, "=")
    if (sign < 2) fail("argument " number " is not KEY=TEXT or KEY:=JSON; put each value in double quotes")
    key = substr(word, 1, sign - 1)
    value = substr(word, sign + 1)
    value = sub(/:$/, "", key) ? json(value, key) : quote(value)
    members = members (number > 1 ? "," : "") quote(key) ":" value
    commands = commands command(ENVIRON["AT"] "[" quote(key) "]", value)
  }
  printf "%s", ENVIRON["VERB"] == "set" ? commands : command(ENVIRON["AT"], "{" members "}")
}
