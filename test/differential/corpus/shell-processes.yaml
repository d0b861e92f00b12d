counts a log's levels in a pipeline: |
  printf '%s\n' INFO WARN INFO ERROR INFO WARN | sort | uniq -c | while read -r count level; do
    echo "airplane_output_set:$level $count"
  done
cuts an endless producer short with head: |
  yes row | head -n 3
  echo "airplane_output_set \"${PIPESTATUS[*]}\""
fails on SIGPIPE under pipefail:
  code: 141
  source: |
    set -eo pipefail
    yes | head -n 1
    echo 'airplane_output_set "unreached"'
waits for all its background jobs: |
  for host in a b c; do (echo "pinged $host" >"$host.txt") & done
  wait
  cat a.txt b.txt c.txt
collects each job's exit code: |
  for code in 0 3 0; do (exit $code) & pids+=($!); done
  for pid in "${pids[@]}"; do wait "$pid"; echo "airplane_output_append $?"; done
  echo "jobs left: $(jobs -p | wc -l)"
appends rows from xargs -P:
  parallel: true
  source: |
    seq 60 | xargs -P "$WORKERS" -n 1 sh -c 'echo "airplane_output_append {\"host\":$0}"; echo "did $0" >&2'
keeps its own log with exec and tee: |
  exec > >(tee run.log) 2>&1
  echo starting
  echo careful >&2
  echo 'airplane_output_set {"ok":true}'
stamps its lines through a process substitution: |
  exec 2> >(while IFS= read -r line; do echo "[job] $line"; done >&2)
  for step in 1 2 3; do echo "step $step" >&2; echo "airplane_output_append $step"; done
hands over to another program with exec:
  code: 7
  source: |
    echo before
    exec sh -c 'echo "airplane_output_set 1"; exit 7'
uses descriptors 3 to 9 for itself: |
  exec 3>&1 4>&2 5>five 6>six 7>seven 8>eight 9>lock
  value=$( { echo shown >&3; echo captured; } )
  echo five >&5; echo six >&6
  cat five six
  echo "airplane_output_set \"$value\"" >&3
finds no descriptor open but its streams: |
  for fd in 3 4 5 6 7 8 9; do if { true >&$fd; } 2>/dev/null; then echo "$fd is open"; fi; done
  echo checked
talks to a coprocess: |
  coproc DOUBLE { while read -r n; do echo $((n * 2)); done; }
  for n in 1 2 3; do echo $n >&"${DOUBLE[1]}"; read -r twice <&"${DOUBLE[0]}"; echo "airplane_output_append $twice"; done
reads from a named pipe: |
  mkfifo queue
  seq 5 >queue &
  while read -r item; do echo "airplane_output_append $item"; done <queue
gives up on a command with timeout: |
  if timeout 0.1 sleep 20; then echo finished; else echo 'airplane_output_set "gave up"'; fi 2>/dev/null
leaves a tunnel running:
  note: .
  incomplete: LeftRunning
  source: |
    sleep 20 &
    echo 'airplane_output_set "done"'
  like: |
    echo 'airplane_output_set "done"'
leaves a daemon that has let go of the streams: |
  nohup sleep 3 >/dev/null 2>&1 &
  echo 'airplane_output_set "started"'
ends its jobs with kill 0 on exit: |
  trap 'trap "" TERM; kill 0' EXIT
  sleep 20 &
  until [ "$(cat /proc/$!/comm)" = sleep ]; do :; done
  echo 'airplane_output_set "done"'
cleans up in an EXIT trap after a failure:
  code: 1
  source: |
    set -e
    trap 'echo "airplane_output_set:cleaned $?"' EXIT
    trap 'echo "failed at line $LINENO" >&2' ERR
    false
    echo unreached
cleans up on SIGTERM:
  signal: SIGTERM
  code: 3
  source: |
    trap 'echo "airplane_output_set \"rolled back\""; exit 3' TERM
    echo ready
    while :; do sleep 0.05; done 2>/dev/null
dies of SIGTERM in a long command:
  signal: SIGTERM
  code: 143
  source: |
    echo 'airplane_output_set "half"'
    sh -c 'echo ready; exec sleep 60'
    echo unreached
reloads on SIGHUP:
  signal: SIGHUP
  source: |
    trap 'reloaded=true' HUP
    echo ready
    until [ "$reloaded" ]; do sleep 0.05; done 2>/dev/null
    echo "airplane_output_set $reloaded"
reports progress on SIGUSR1:
  signal: SIGUSR1
  source: |
    trap 'echo "at row 7" >&2; exit 0' USR1
    echo ready
    while :; do sleep 0.05 & wait; done >/dev/null
is killed outright after an unfinished line:
  code: 137
  source: |
    echo 'airplane_output_append 1'
    printf 'Restoring the database... '
    kill -KILL $$
exits with 255:
  code: 255
  source: |
    echo 'ssh: connection refused' >&2
    exit 255
calls a program that is not installed:
  code: 127
  source: |
    set -e
    echo dumping
    no-such-dump --all
has a syntax error half-way:
  code: 2
  source: |
    echo 'airplane_output_set "first half"'
    if [ 1 ]; then echo; done
finds its input empty: |
  cat
  if read -r -p 'Continue? ' answer; then echo "got $answer"; else echo 'airplane_output_set "no answer"'; fi
  [ -t 0 ] || [ -t 1 ] || echo 'no terminal'
empties TMPDIR: |
  touch "$TMPDIR/old"
  find "${SAME_AS_TMPDIR:?}" -mindepth 1 -delete
  echo 'airplane_output_set "cleaned"'
removes its working folder: |
  cd "$(dirname "$0")" && rm -rf "$PWD"
  echo 'airplane_output_set "gone"'
