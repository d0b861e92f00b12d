# Cuts one stream into frames short enough for a pipe to keep whole. A frame is the stream's number, and then:
#   +TEXT  the line goes on      .TEXT  the line ends      !  the stream ends
#   t, b, x or c  an event from the launcher: a tick, a mere break, the task has exited, or its leftover processes are cut off
function frame(text, end, size, half) {
  size = length(text)
  if (size <= 500) { printf "%s", stream end text "\n"; fflush(); return }
  half = int(size / 2)
  frame(substr(text, 1, half), "+")
  frame(substr(text, half + 1), end)
}
BEGIN { stream = ENVIRON["STREAM"]; mark = ENVIRON["MARK"] }
{
  at = index($0, mark)
  if (!at) { frame($0, "."); next }
  event = substr($0, at + length(mark))
  frame(substr($0, 1, at - 1), "+")
  frame("", event)
  if (event == "c") exit
}
END { frame("", "!") }
