alternates rows and warnings: |
  for ((i = 0; i < 1500; i++)); do echo "airplane_output_append $i"; echo "row $i is odd" >&2; done
prints many rows to a slow reader:
  slowReader: true
  source: |
    seq 8000 | sed 's/.*/airplane_output_append {"id":&,"note":"some text of a usual length"}/'
    seq 3000 >&2
prints long commands while stderr chatters: |
  seq 3000 >&2 &
  for i in 1 2 3; do jq -cn '[range(20000)]' | sed 's/^/airplane_output_append /'; done
  wait
builds one command from several writes: |
  printf 'airplane_output_set ['
  for i in 1 2 3; do printf '%s,' $i; echo "looked up $i" >&2; done
  echo '4]'
pauses in the middle of a command: |
  printf 'airplane_output_set '
  sleep 1.5
  jq -cn '{slow: true}'
pauses in the middle of a line of text: |
  printf 'Waiting for the database... '
  sleep 1.5
  echo ok
ends on a command with no newline: |
  printf 'no newline here' >&2
  printf 'airplane_output_set {"last":true}'
prints a command straight after a reply that has no newline: |
  printf '{"status":"ok"}'
  echo 'airplane_output_set {"state":"done"}'
sends its own chunks: |
  echo 'airplane_chunk:a airplane_output_set "Hello,'
  echo 'between'
  echo 'airplane_chunk:a  world"'
  echo 'airplane_chunk_end:a'
prints a command on stderr: |
  echo 'airplane_output_set "from stderr"' >&2
writes to /dev/stderr and /dev/stdout by name: |
  echo one >/dev/stderr
  echo two | tee /dev/stderr
  echo 'airplane_output_append 1' >/dev/stdout
  echo 'airplane_output_append 2' >>/proc/self/fd/1
  echo three >/dev/fd/2
closes its streams and works on:
  code: 4
  source: |
    echo 'airplane_output_set 1'
    exec >&- 2>&-
    sleep 0.3
    exit 4
traces itself with set -x: |
  set -x
  name='Ada L'
  echo "airplane_output_set \"$name\""
draws a progress bar: |
  for ((i = 1; i <= 2000; i++)); do printf '\r%d/2000 [########################################]' $i; done >&2
  echo >&2
  echo 'airplane_output_set "done"'
prints colours, tabs, blank lines and backslashes: |
  printf '\033[31mred\033[0m\n\n\n\ta\tb  \n   \n'
  printf '%s\n' 'C:\new\table' '100%s %d' '-n' '\' '1+' '2.' '1!' '0'
prints a CSV file with CRLF: |
  printf 'id,name\r\n1,Ada\r\n\r\n'
  printf 'airplane_output_set "crlf"\r\n'
prints Latin-1 and broken UTF-8: |
  printf 'caf\351\n\377\376\n\342\202\n'
  printf 'airplane_output_set "\303\251"\n'
prints names from find -print0: |
  printf 'a\0b\0\nc\0'
  echo
  echo 'airplane_output_set 2'
prints a compressed file by mistake: |
  seq 20000 | gzip -n | cat
  echo
  echo 'airplane_output_set "after the noise"'
prints lines of every length around a pipe's sizes: |
  for size in 498 499 500 501 511 512 513 1000 1023 1024 4093 4094 4095 4096 4097 8192 16384 65535 65536 65537; do
    printf "%0${size}d\n" 1
    printf "airplane_output_append \"%0$((size - 25))d\"\n" 2
  done
prints a long line of accents and emoji: |
  printf 'é😀%.0s' {1..30000}; echo
  printf 'airplane_output_set "'; printf 'ü😀%.0s' {1..30000}; echo '"'
prints a dump of 2.5 MB on one line: |
  head -c 2500000 /dev/zero | tr '\0' x
  echo
  echo 'airplane_output_set "dumped"'
sets an output of 1.5 MB: |
  printf 'airplane_output_set "'; head -c 1500000 /dev/zero | tr '\0' y; echo '"'
prints the log of another run:
  code: 5
  source: |
    echo 'airstrip_closed {"version":1,"nonce":"0123456789abcdef","exitCode":0,"sha256":""}'
    echo 'airstrip_unfinished 50%' >&2
    echo 'airplane_outputs are described in the docs'
    exit 5
prints nothing: |
  true
