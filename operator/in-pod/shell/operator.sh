# shellcheck shell=sh
# The shell launcher's calls to the operator.

# _request METHOD PATH FILE SECONDS asks under the pod's URL, by whatever the image has, and sets _status.
# Connecting gets 5 s, since an attempt made while the Service's routes change may never be answered.
_request() {
  _address=${_url#*://} && _path=/${_address#*/}/$2 _address=${_address%%/*} _port=80
  case $_address in *]) ;; *:*) _port=${_address##*:} ;; esac
  _host=${_address%:"$_port"} && _host=${_host#[} && _host=${_host%]}
  # Envoy, and so Istio, refuses HTTP/1.0. The operator's replies have a length, so none comes in chunks.
  printf '%s %s HTTP/1.1\r\nHost: %s\r\nConnection: close\r\nX-Airplane-Token: %s\r\nContent-Length: %s\r\n\r\n' \
    "$1" "$_path" "$_address" "$_token" $(($(wc -c <"$3"))) >"$_work/head"
  : >"$_work/reply"
  if _has curl; then
    curl -qsi -m "$4" --connect-timeout 5 --noproxy '*' -X "$1" -T "$3" -H Expect: -H "X-Airplane-Token: $_token" "$_url/$2"
  elif _has bash; then
    timeout "$4" bash -c '(sleep 5 && kill $$) & exec 3<>"/dev/tcp/$0/$1"; kill $!; cat "$2" "$3" >&3; cat <&3' \
      "$_host" "$_port" "$_work/head" "$3"
  else
    # In other builds of nc, -w would also end a connection that is only quiet.
    case $(nc --help 2>&1) in *BusyBox*) _limit='-w 5' ;; *) _limit= ;; esac
    # The pipe stays open until the reply is in, or nc would hang up first.
    timeout "$4" nc $_limit "$_host" "$_port" <"$_work/request" &
    { cat "$_work/head" "$3" >&4; wait $!; } 4>"$_work/request"
  fi >"$_work/reply" 2>/dev/null 5>&- 6>&- &
  _wait_for $!
  read -r _ _status _ <"$_work/reply"
}

# The log may have rotated before the operator read it, so the operator gets the commands from us.
_deliver() {
  _deadline=$(($(date +%s) + _delivery_seconds))
  while _request PUT output "$_work/commands" 120 || :; do
    case $_status in 408 | 429) ;; [234]??) return ;; esac
    _rest || return
    # BusyBox's nc stalls after 1 KiB on a connection that was refused at first, so a short request waits out an outage.
    while [ -z "$_status" ]; do
      _request GET output "$_work/empty" 10 || _rest || return
    done
  done
}

_rest() {
  [ -z "$_stopped" ] && [ "$(date +%s)" -lt "$_deadline" ] && sleep 1
}

# In a warm pod, waits for the run, and sets _job to a script that exports its variables.
_wait_for_job() {
  while _request GET "job${_turn:+?turn=$_turn}" "$_work/empty" 30 || :; do
    case $_status in
    200)
      _job=$(while read -r _header && [ ${#_header} -gt 1 ]; do :; done <&3 && cat <&3)
      case $_job in *'# end of job, version 1') return ;; esac
      ;;
    204) continue ;;
    401 | 410) echo 'airstrip: the operator no longer knows this warm pod' && exit 1 ;;
    esac 3<"$_work/reply"
    sleep 1
  done
}
