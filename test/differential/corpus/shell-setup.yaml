stops at a failure under bash -e:
  code: 1
  source: |
    #!/bin/bash -e
    echo copying
    false
    echo 'airplane_output_set "went on"'
stops at an unset variable under sh -eu:
  code: 2
  source: |
    #!/bin/sh -eu
    echo "removing $NO_SUCH_FOLDER/"
    echo unreached
has several flags through env -S:
  code: 1
  source: |
    #!/usr/bin/env -S bash -e -o pipefail
    false | cat
    echo unreached
has spaces around its interpreter: "#! /usr/bin/env  bash \nnames=(a b)\necho \"${#names[@]}\"\n"
is a Perl script: |
  #!/usr/bin/perl -w
  print "airplane_output_append $_\n" for 1 .. 3;
  warn "from perl\n";
is an awk script: |
  #!/usr/bin/mawk -f
  BEGIN { print "airplane_output_set " 6 * 7 }
names a bash that is elsewhere on a Mac:
  code: 1
  source: |
    #!/opt/homebrew/bin/bash -e
    echo "${BASH_VERSION:+bash}"; false; echo unreached
  like: |
    #!/bin/bash -e
    echo "${BASH_VERSION:+bash}"; false; echo unreached
names an interpreter that the image lacks:
  code: 127
  note: no-such-ruby
  source: |
    #!/usr/bin/no-such-ruby
    echo 'airplane_output_set "ran as a shell script"'
  like: exit 127
was saved on Windows:
  source: "\uFEFF#!/bin/bash\r\nset -e\r\nif true; then\r\n  echo 'airplane_output_set 1'\r\nfi\r\n"
  like: echo 'airplane_output_set 1'
has no newline at its end: echo 'airplane_output_set 1'
sources a library and runs a sibling:
  entrypoint: bin/nightly job.sh
  files:
    bin/nightly job.sh: |
      #!/bin/bash
      here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
      . "$here/../lib/say.sh"
      say "$(basename "$0") with $# arguments"
      "$here/step.sh" "$(cat data/region.txt)"
      echo changed >>data/region.txt
    bin/step.sh: |
      #!/bin/sh
      echo "airplane_output_set \"$1\""
    lib/say.sh: |
      say() { echo "[job] $*" >&2; }
    data/region.txt: eu-west
runs main only when it is not sourced: |
  main() { echo 'airplane_output_set "main ran"'; }
  if [[ "${BASH_SOURCE[0]}" == "$0" ]]; then main "$@"; fi
prints its usage from its own comments and runs itself: |
  #!/bin/bash
  ## usage: task.sh [child]
  [ "$1" ] && { echo "airplane_output_set \"$1\""; exit; }
  grep '^##' "$0"
  "$0" child
starts with default options, mask and signals: |
  echo "$- $(umask) [$IFS]"
  touch a.txt b.txt; echo *.txt
  trap -p PIPE TERM HUP USR1 USR2
gets quotes, dollars and newlines in its parameters:
  params:
    name: 'O''Brien "Zoë" \n $(id) `id` $$ * 😀'
    note: "  two\n\nparagraphs\n\n"
    flag: -n
    count: 1.5
    dry: false
    filter: { tags: [a, "b c"], limit: null }
  source: |
    printf '[%s]\n' "$PARAM_NAME" "$PARAM_NOTE" "$PARAM_FLAG" "$PARAM_COUNT" "$PARAM_DRY"
    echo "airplane_output_set $(jq -c --arg name "$PARAM_NAME" '. + {$name}' <<<"$PARAM_FILTER")"
counts and upper-cases accented letters:
  params: { name: zoë }
  source: |
    echo "airplane_output_set {\"length\":${#PARAM_NAME},\"upper\":\"${PARAM_NAME^^}\"}"
needs a user and a home: |
  set -u
  [ "$USER" ] && [ "$LOGNAME" ] && [ -d "$HOME" ] && echo 'has both'
reads variables with dots and dashes:
  envVars: { app.mode: live, log-level: debug }
  source: |
    #!/bin/bash
    env | grep -e '^app\.mode=' -e '^log-level=' | sort
sets variables that a launcher might use:
  envVars:
    { LC_ALL: C, WORK: /srv, STREAM: orders, code: x, line: y, POSIXLY_CORRECT: "1", PERL5OPT: -Mno::such, TZ: UTC-2 }
  source: |
    echo "$LC_ALL $WORK $STREAM $code $line $PERL5OPT $TZ"
    echo 'airplane_output_set 1'
has a TMPDIR that it makes itself:
  envVars: { TMPDIR: scratch/tmp }
  source: |
    mkdir -p "$TMPDIR" && dirname "$(mktemp)" | grep -o 'scratch/tmp$'
has flags in its first line that only a Mac would split:
  code: 1
  source: |
    #!/bin/bash -euo pipefail
    false | cat; echo unreached
  like: |
    set -euo pipefail
    false | cat; echo unreached
exports a function to its children: |
  report() { echo "airplane_output_append \"$1\""; }
  export -f report
  printf '%s\n' a b | xargs -n 1 bash -c 'report "$0"'
