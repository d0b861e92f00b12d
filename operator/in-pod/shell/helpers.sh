# shellcheck shell=sh disable=SC2016
# airstrip-output and airstrip-fetch, which the launcher puts on a script's PATH as two names of this file.

fail() {
  echo "${0##*/}: $1" >&2
  exit 2
}

fetch() {
  [ $# = 1 ] || [ $# = 2 ] || fail 'write airstrip-fetch "$PARAM_SLUG" [FILE]'
  case $1 in
  '') fail 'the run was given no file' ;;
  '{'*'"url":"'*) url=${1#*'"url":"'} && url=${url%%'"'*} ;;
  *) fail 'that is not one upload; give the value of an upload parameter, or one item of a list' ;;
  esac
  # A proxy outside the cluster could not reach the operator.
  if command -v curl >/dev/null; then exec curl -qfsSg --noproxy '*' --retry 5 -o "${2:--}" "$url"; fi
  no_proxy='*' http_proxy='' exec wget -q -O "${2:--}" "$url"
}

output() {
  case $1 in set | append) verb=$1 && shift ;; *) fail 'write airstrip-output set|append [--at PATH] KEY=TEXT KEY:=JSON ...' ;; esac
  at=''
  if [ "$1" = --at ]; then at=$2 && shift 2; fi
  if [ "$*" = '--json -' ]; then
    json=$(tr '\r\n' '  ')
    case $json in *[!\ ]*) ;; *) fail 'nothing came on standard input' ;; esac
    printf 'airplane_output_%s%s %s\n' "$verb" "${at:+:$at}" "$json"
    return
  fi
  # awk would take some arguments for options of its own.
  for word; do set -- "$@" "x$word" && shift; done
  VERB=$verb AT=$at LC_ALL=C exec awk "$(cat output.awk)" "$@"
}

case $0 in *fetch) fetch "$@" ;; *) output "$@" ;; esac
