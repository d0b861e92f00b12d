# What frame.awk does, for Debian, whose awk takes quadratic time over a long line and loses the newline after a NUL.
# It also has the task's end of the pipe, as descriptor 4, until the task has exited.
$| = 1;
($stream, $mark) = @ENV{"STREAM", "MARK"};
open $shared, ">&=4";
READ: while (sysread STDIN, $data, 1 << 20) {
  # Node and ssh make a pipe that they share non-blocking, and a full one would then refuse the lines of the script.
  fcntl $shared, 4, 0;
  $data =~ tr/\0//d;
  for (split /^/, $data) {
    $event = s/\Q$mark\E(.)\n// ? $1 : "";
    $end = chomp() ? "." : "+";
    print $stream . "+" . substr($_, 0, 500, "") . "\n" while length > 500;
    print "$stream$end$_\n";
    close $shared if $event eq "x";
    print "$stream$event\n" if $event;
    last READ if $event eq "c";
  }
}
print "$stream!\n";
