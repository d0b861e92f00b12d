# shellcheck shell=sh
# What the script runs under, and with which variables.

# Saved on Windows, a script would run with a CR in the last word of each line.
_read_first_line() {
  read -r _line <"$_script"
  _bom=$(printf '\357\273\277') _cr=$(printf '\r')
  case $_line in "$_bom"* | *"$_cr") ;; *) return ;; esac
  _text=$(LC_ALL=C sed "1s/^$_bom//; s/$_cr\$//" "./$_script") && printf '%s\n' "$_text" >"$_script"
  read -r _line <"$_script"
} 2>/dev/null

# Sets _shell to the program and flags of the #! line. A missing program is looked for by its name.
_choose_shell() {
  _default='sh'
  if _has bash; then _default=bash; fi
  case $1 in '#!'*[!\ !]*) set -- ${1#??} ;; *) set -- $_default ;; esac
  case $1:$2 in
  */env:-S) shift 2 ;;
  */env:*) shift ;;
  esac
  # What is left may begin with env's own options and variables.
  case $1 in -* | *=*) set -- env "$@" ;; esac
  _shell=$*
  _has "$1" && return
  _name=${1##*/}
  shift
  _shell="$_name $*"
  _has "$_name" && return
  _shell="$_default $*"
  case $_name in sh | bash | dash | ash | ksh | mksh | zsh) return ;; esac
  # The name goes into JSON.
  case $_name in *[!A-Za-z0-9._+-]*) _name='such program' ;; esac
  _error="the image has no $_name, which the script's first line names; set image to one that has it"
}

# What a login would have set.
_set_defaults() {
  export LANG="${LANG-C.UTF-8}" USER="${USER:-$(id -un 2>/dev/null || :)}"
  case $USER in '' | *[!0-9]*) USER=${USER:-task} ;; *) USER=task ;; esac
  export LOGNAME="${LOGNAME:-$USER}"
  if [ "$_turn" ] && [ "$_work" ]; then
    # In a reused pod, temporary files go with the run's folder.
    [ "$TMPDIR" ] || { export TMPDIR="$_work/tmp" && mkdir "$TMPDIR"; }
    [ "$HOME" = /tmp ] && HOME=
  fi
  case $HOME in '' | / | /nonexistent) [ "$_work" ] && export HOME="$_work/home" && mkdir "$HOME" ;; esac
}

_add_helpers() {
  [ "$_helpers" ] && mkdir "$_work/bin" || return 0
  for _name in output fetch; do printf '#!/bin/sh\n%s' "$_helpers" >"$_work/bin/airstrip-$_name"; done
  chmod +x "$_work/bin/airstrip-output" "$_work/bin/airstrip-fetch"
  export PATH="$PATH:$_work/bin"
}

# sh drops variables with names such as app.mode. This prints them as quoted words for env.
_dropped_variables() {
  LC_ALL=C tr '\n\0' '\1\n' </proc/$$/environ |
    LC_ALL=C sed "/^[A-Za-z_][A-Za-z0-9_]*=/d; /^BASH_FUNC_/d; s/'/'\\\\''/g; s/.*/'&'/" | LC_ALL=C tr '\1\n' '\n '
} 2>/dev/null
