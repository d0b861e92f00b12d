# The one writer of the log. It joins frames into lines, and keeps a copy and a digest of those with output commands.
# A line is held as parts of 500 bytes or more, since adding to one long string takes quadratic time.
function say(line) { printf "%s", tag line "\n"; fflush(); bytes += length(line) + 50 }
function leave(name, text, path) { path = ENVIRON["WORK"] "/" name; print text >path; close(path) }

function hold(s, text, n) {
  n = parts[s]
  if ((n ? substr(part[s, n], length(part[s, n]) - 14) text : text) ~ /airplane_(output|chunk)/) kept[s] = 1
  if (n && length(part[s, n]) < 500) part[s, n] = part[s, n] text
  else part[s, ++parts[s]] = text
  size[s] += length(text)
}

function finish(s, i, text) {
  printf "%s", tag
  for (i = 1; i <= parts[s]; i++) {
    text = part[s, i]
    # BusyBox's delete would not free the text.
    if (i > 1) part[s, i] = ""
    else if (text ~ /^airstrip_(closed|unfinished)/) text = " " text
    else if (!kept[s] && text ~ /writ.*Resource temporarily unavailable|(echo|printf): I\/O error/) incomplete = "WriteFailed"
    if (i == parts[s]) text = text "\n"
    printf "%s", text
    if (kept[s]) printf "%s", text | copy
  }
  fflush()
  bytes += size[s] + 50 + length(tag); commands += kept[s]
  parts[s] = size[s] = kept[s] = age[s] = 0
}

# The rest keeps the last bytes, which may be the start of a command.
function cut(s, n, rest) {
  n = parts[s]; rest = part[s, n - 1] part[s, n]; parts[s] -= 2
  finish(s)
  hold(s, "\342\200\246" rest)
}

function unfinished(s, i, text) {
  if (age[s] < 2 || kept[s]) return ""
  for (i = parts[s]; i > 0 && length(text) < 1500; i--) text = part[s, i] text
  sub(/\r+$/, "", text); sub(/.*\r/, "", text)
  return text
}

function show(out, err, text) {
  text = out (out != "" && err != "" ? "\r" : "") err
  if (text != shown) say("airstrip_unfinished " text)
  shown = text
}

BEGIN {
  copy = "tee \"$WORK/commands\" | sha256sum >\"$WORK/digest\""; printf "" | copy
  limit = ENVIRON["LIMIT"] + 0; tag = ENVIRON["TAG"]; bytes = ENVIRON["BYTES"] + 0
}
{
  s = substr($0, 1, 1); kind = substr($0, 2, 1)
  if (kind == ".") { hold(s, substr($0, 3)); finish(s) }
  else if (kind == "+" && length($0) > 2) { hold(s, substr($0, 3)); if (size[s] > (kept[s] ? limit : 1048576)) cut(s) }
  else if (kind == "t") {
    if (parts[s]) age[s]++
    if (++ticks % 4 == 0) show(unfinished(1), unfinished(2))
  }
  else if (kind == "c") left = 1
  else if (kind == "!") { if (parts[s]) finish(s); if (++ended == 2) exit }
}
END {
  show("", "")
  if (left && !incomplete) incomplete = "LeftRunning"
  if (left) say("airstrip: the task has ended, and the processes that it left running are not waited for")
  close(copy)
  # A frame process has died.
  if (ended < 2) incomplete = "WriteFailed"
  if (incomplete) leave("incomplete", incomplete)
  if (commands && bytes >= ENVIRON["ROTATION"] + 0) leave("long", "")
  # With room for the closing record.
  if (tag != "") leave("bytes", sprintf("%d", bytes + 250))
}
