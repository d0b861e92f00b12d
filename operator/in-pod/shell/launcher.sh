# shellcheck shell=sh source-path=SCRIPTDIR disable=SC2016,SC2086,SC2094,SC2329
# The launcher of shell tasks, for any POSIX sh. pod/launcher/wrap.ts lists its settings, and pod/launcher/programs.ts joins its files.
#
#   script --stdout--> FIFO 1 --> frame --\
#          --stderr--> FIFO 2 --> frame ----> FIFO frames --> merge --> the log
#                                                                \--> tee commands --> sha256sum
#
# awk reads one file at a time, so each stream has a process that cuts it into short frames, and a third joins those
# into whole lines. awk also waits for a newline, so the launcher writes events into FIFOs 1 and 2, as lines that end
# in a mark. A tick every half second brings out unfinished lines, and a last event ends a stream that a leftover
# process holds open. Once merge has exited, the launcher prints the closing record. It prints nothing before.
#
# Its variables begin with _, because assigning to a name that the task's environment has would change it there.

_nonce=$AIRSTRIP_NONCE _script=$AIRSTRIP_ENTRYPOINT _source=$AIRSTRIP_SOURCE _code=$AIRSTRIP_CODE _base=$AIRSTRIP_WORK
_url=$AIRSTRIP_POD_URL _token=$AIRSTRIP_POD_TOKEN _warm=$AIRSTRIP_WARM _line_bytes=$AIRSTRIP_LINE_BYTES
_rotation_bytes=$AIRSTRIP_ROTATION_BYTES _delivery_seconds=$AIRSTRIP_DELIVERY_SECONDS _helpers=$AIRSTRIP_HELPERS
_runs=$AIRSTRIP_RUNS _reuse_bytes=$AIRSTRIP_REUSE_BYTES
unset AIRSTRIP_RUNS AIRSTRIP_REUSE_BYTES
unset AIRSTRIP_LAUNCHER AIRSTRIP_NONCE AIRSTRIP_ENTRYPOINT AIRSTRIP_SOURCE AIRSTRIP_CODE AIRSTRIP_WARM AIRSTRIP_WORK AIRSTRIP_HELPERS
unset AIRSTRIP_POD_URL AIRSTRIP_POD_TOKEN AIRSTRIP_LINE_BYTES AIRSTRIP_ROTATION_BYTES AIRSTRIP_DELIVERY_SECONDS
trap 'exit 143' TERM INT
set -f
_stopped='' _error='' _job=''

. ./operator.sh
. ./script.sh
. ./turns.sh

_has() {
  for _tool; do command -v "$_tool" >/dev/null || return; done
}

_make_work_folder() {
  # /var/tmp comes before /tmp, which tasks empty. A read-only root file system may leave only /dev/shm.
  for _base in "${_base:-/var/tmp}" "${TMPDIR:-/tmp}" /dev/shm; do
    [ -w "$_base" ] && _work=$(mktemp -d "$_base/.airstrip.XXXXXX" 2>/dev/null) && return
  done
  _work=
}

# Runs a stage of the pipeline in place of this subshell. It outlives the task, whatever signal ends that.
_stage() {
  trap '' TERM INT HUP QUIT USR1 USR2
  # The script may remove its folder, and a shell that starts there complains.
  cd / || exit
  # mawk, which is Debian's awk, holds input back unless it is told not to.
  if [ "$1" = awk ] && _has mawk; then set -- mawk -W interactive "$2"; fi
  LC_ALL=C WORK=$_work MARK=$_work$_work STREAM=$_stream LIMIT=$_line_bytes ROTATION=$_rotation_bytes \
    TAG=$_tag BYTES=$_log_bytes exec "$@"
}

_frame() {
  trap '' TERM INT HUP QUIT USR1 USR2
  _stream=$1
  exec >"$_work/frames" 2>/dev/null 5>&- 6>&- 7<&- 8<&-
  # They are meant for the task's perl.
  unset PERL5OPT PERLIO
  if _has mawk perl; then _stage perl -C0 -e "$(cat frame.pl)"; fi
  exec 4>&-
  _break_lines | _stage awk "$(cat frame.awk)"
}

# awk holds a whole line, so this copies the stream with an event after each 2 MiB at most.
_break_lines() {
  trap '' TERM INT HUP QUIT USR1 USR2
  _has dd || exec cat
  while case $(dd bs=65536 count=32 2>&1 >&3) in [1-9]*+* | 0+[1-9]*) ;; *) false ;; esac; do echo "$_work${_work}b"; done 3>&1
}

_event() {
  for _stream in 1 2; do echo "$_work$_work$1" 1<>"$_work/$_stream"; done
} 2>/dev/null

# In an image that lacks what we need, the script runs by itself, as a docker task would.
_run_alone() {
  [ "$_warm" ] && echo 'airstrip: a warm pod needs a writable /tmp, awk, and the basic tools of coreutils or BusyBox' && exit 1
  [ "$_error" ] && echo "airstrip: $_error" && exit 127
  exec "$@"
}

_pass_on() {
  _woken=1
  kill -"$1" -"$_task" 2>/dev/null || kill -"$1" "$_task" 2>/dev/null
}

# Unlike wait, it is not cut short by a signal.
_wait_for() {
  _woken=
  wait "$1"
  _result=$?
  while [ "$_woken" ]; do
    _woken=
    wait "$1"
    set -- "$1" $?
    [ "$2" = 127 ] || _result=$2
  done
  return "$_result"
} 2>/dev/null

_run_script() {
  [ "$_error" ] && echo "airstrip: $_error" && return 127
  # Only the script gets the run's variables, so a later run cannot.
  { eval "$_job" && exec "$@" $_shell "./$_script"; } 2>&6 5>&- 6>&- &
  _task=$!
  exec 5>&- 6>&-
  trap '_stopped=",\"stopped\":true"; _pass_on TERM' TERM INT QUIT
  trap '_pass_on HUP' HUP
  trap '_pass_on USR1' USR1
  trap '_pass_on USR2' USR2
  _wait_for "$_task"
}

_close() {
  cd / || exit
  if [ "$_url" ] && [ -e "$_work/long" ]; then _deliver; fi
  _more=$_stopped${_error:+",\"error\":\"$_error\""}
  if [ -e "$_work/incomplete" ]; then read -r _why <"$_work/incomplete" && _more="$_more,\"incomplete\":\"$_why\""; fi
  if [ "$_exit_code$_more" = 0 ] && _may_go_on; then _again=1 _more=',"again":true'; fi
  printf '%sairstrip_closed {"version":1,"nonce":"%s","exitCode":%d,"sha256":"%s"%s}\n' \
    "$_tag" "$_nonce" "$_exit_code" "$_digest" "$_more"
}

_place_script() {
  _make_work_folder
  _set_defaults
  if [ "$_work" ]; then
    mkdir "$_work/code" && cd "$_work/code" || exit
    _add_helpers
    if [ "$_code" ]; then
      # A volume's files are links into ..data.
      [ -d "$_code/..data" ] && _code=$_code/..data
      cp -RL "$_code/." . && chmod -R u+w . || exit
    else
      printf %s "$_source" >"$_script" || exit
      # It may run itself, by "$0".
      chmod +x "./$_script" 2>/dev/null
    fi
  elif [ "$_code" ]; then
    cd "$_code" || exit
  else
    _choose_shell "${_source%%"
"*}"
    _run_alone $_shell -c "$_source" "$_script"
  fi
  _read_first_line
  _choose_shell "$_line"
}

_start_pipeline() {
  if ! { [ "$_work" ] && _has awk cat tee sha256sum mkfifo sleep && mkfifo "$_work/1" "$_work/2" "$_work/frames" "$_work/request"; }; then
    _run_alone $_shell "./$_script"
  fi

  : >"$_work/empty"
  _stage awk "$(cat merge.awk)" <"$_work/frames" &
  _merger=$!
  # Opening a FIFO waits for its other end, unless descriptor 3 is both.
  exec 3<>"$_work/1" 5>"$_work/1" 7<"$_work/1" 3<>"$_work/2" 6>"$_work/2" 8<"$_work/2" 3>&-
  _frame 1 <&7 4>&5 &
  _frame 2 <&8 4>&6 &
  exec 7<&- 8<&-
}

# Serves one run. The arguments are what the script is started through.
_serve() {
  _again='' _tag=${_turn:+"[$_turn] "}
  _place_script
  _start_pipeline
  if [ "$_warm" ]; then
    trap '_event x' EXIT
    _wait_for_job
  fi
  [ "$_turn" ] && _list_processes

  (exec >/dev/null 2>&1 5>&- 6>&- && while { sleep 0.5 || sleep 1; } && kill -0 $$; do _event t; done) &
  _ticker=$!
  # Our own standard output goes the same way meanwhile, for scripts that write to /proc/1/fd/1.
  _run_script "$@" >&5
  _exit_code=$?
  exec 5>&- 6>&-
  kill "$_ticker" 2>/dev/null

  # A process that the script left behind may hold the streams open. It gets a second.
  (exec >/dev/null 2>&1 && _event x && sleep 1 && _event c) &
  _timer=$!
  _wait_for "$_merger"
  _merged=$?
  kill "$_timer" 2>/dev/null
  if [ "$_merged" = 0 ] && [ "$_nonce" ] && [ -s "$_work/digest" ] && read -r _digest _ <"$_work/digest"; then _close; fi
}

eval "set -- $(_dropped_variables)"
# sh starts a background command with these two ignored. Only GNU's env can undo that.
if env --default-signal=INT,QUIT sleep 0 2>/dev/null; then set -- env --default-signal=INT,QUIT -- "$@"
elif [ "$1" ]; then set -- env -- "$@"; fi
# In a session of its own, so that a signal reaches the command that the script is waiting for.
if _has setsid; then set -- setsid "$@"; fi

_begin_turns
while _serve "$@" && [ "$_again" ]; do
  trap 'exit 143' TERM INT
  # It came after the closing record.
  [ "$_stopped" ] && exit 143
  _next_turn
done
rm -rf "$_work" 2>/dev/null
exit "$_exit_code"
