/** A task whose output is `[{"n": 1, "name": "row 1"}, …]`, as one command in chunks. */
export function manyRows(count: number): object {
  const program = String.raw`BEGIN {
    printf "airplane_chunk:k airplane_output_set ["
    for (n = 1; n <= ${count}; n++) {
      printf "{\"n\":%d,\"name\":\"row %d\"}%s", n, n, n < ${count} ? "," : "]"
      if (n % 400 == 0 && n < ${count}) printf "\nairplane_chunk:k "
    }
    print "\nairplane_chunk_end:k"
  }`;
  return { docker: { image: "busybox:1.37", entrypoint: ["awk"], command: [program] } };
}
