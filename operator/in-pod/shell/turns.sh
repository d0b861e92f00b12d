# shellcheck shell=sh disable=SC2086
# A reused pod serves its runs in turns. After each, it must be as the first one found it.

# What is in the folders where programs leave things. `cp -p` keeps a file's old time, but not that of its inode.
# Those times are whole seconds, so a recent file comes with its digest too.
_shared_files() {
  find /tmp /var/tmp /dev/shm ${_tmp:+"$_tmp"} ${_home:+"$_home"} -print \
    -type f -exec stat -c '%s %Y %Z' {} + -newer "$_stamp" -exec sha256sum {} +
} 2>/dev/null

_begin_turns() {
  _turn='' _log_bytes=0
  [ "$_runs" ] || return 0
  _turn=1 _tmp=$TMPDIR _home=${HOME%/} _search=$PATH _from=$PWD
  _make_work_folder
  _stamp=$_work
  # Without these there is no telling what a run has left, so the pod serves one. BusyBox compares whole seconds.
  if [ "$_stamp" ] && _has find setsid stat && touch -d "@$(($(date +%s) - 1))" "$_stamp" 2>/dev/null; then
    _files=$(_shared_files)
  else _runs=1; fi
}

_list_processes() {
  set +f
  set -- /proc/[0-9]*
  set -f
  _processes=$*
}

# The script has a session of its own, so what is in the launcher's is no part of it. Nor is what was there before it,
# such as the watcher that BusyBox's timeout leaves for a second.
_is_alone() {
  _session_of $$ && _ours=$_session _earlier=" $_processes " || return
  _list_processes
  for _process in $_processes; do
    case $_earlier in *" $_process "*) continue ;; esac
    ! _session_of "${_process#/proc/}" || [ "$_session" = "$_ours" ] || return
  done
}

_session_of() {
  _session=
  read -r _stat <"/proc/$1/stat" || return
  set -- ${_stat##*) }
  _session=$4
} 2>/dev/null

# Clears up after a run that has succeeded, and says whether another may follow.
_may_go_on() {
  [ "$_turn" ] && [ "$_turn" -lt "$_runs" ] && read -r _log_bytes <"$_work/bytes" || return
  [ "$_log_bytes" -lt "$_reuse_bytes" ] && _is_alone && cd "$_from" || return
  rm -rf "$_work" 2>/dev/null && [ "$(_shared_files)" = "$_files" ]
}

_next_turn() {
  _turn=$((_turn + 1)) HOME=$_home PATH=$_search
  [ "$_tmp" ] || unset TMPDIR
}
