exits with a message:
  code: 1
  source: |
    import sys
    def main(params):
        print("airplane_output_append 1")
        sys.exit("no such customer")
exits early with 0: |
  def main(params):
      print("nothing to do")
      exit()
leaves by os._exit after many rows:
  slowReader: true
  code: 3
  source: |
    import os
    def main(params):
        for n in range(10000):
            print(f"airplane_output_append {n}")
        print("unfinished", end="")
        os._exit(3)
is killed outright after an unfinished line:
  code: 137
  source: |
    import os
    def main(params):
        print("airplane_output_append 1")
        print("Restoring... ", end="")
        os.kill(os.getpid(), 9)
raises a KeyError after some rows:
  code: 1
  throws: "KeyError: 'note'"
  source: |
    import sys
    def main(params):
        print("airplane_output_append:rows 1")
        print("giving up", file=sys.stderr)
        return {}["note"]
raises as it loads:
  code: 1
  throws: No module named 'no_such_driver'
  source: |
    import no_such_driver
is cancelled inside asyncio:
  code: 1
  throws: CancelledError
  source: |
    import asyncio
    async def main(params):
        asyncio.current_task().cancel()
        await asyncio.sleep(5)
prints from atexit and a destructor: |
  import atexit
  class Connection:
      def __del__(self, say=print):
          say("closed")
  connection = Connection()
  def main(params):
      atexit.register(print, "airplane_output_set:flushed true")
leaves a file of its own unflushed: |
  import os
  report = open(os.dup(1), "w")
  def main(params):
      report.write("airplane_output_set 1\n")
parses its arguments and reads its empty input: |
  import argparse, sys
  def main(params):
      parser = argparse.ArgumentParser()
      parser.add_argument("--limit", default=5)
      try:
          input("Continue? ")
      except EOFError:
          print("no answer")
      return [parser.parse_args().limit, sys.stdin.read(), sys.stdout.isatty()]
can also be run by hand: |
  def main(params):
      print("airplane_output_append 1")
  if __name__ == "__main__":
      main({})
has modules named like common ones:
  entrypoint: jobs/run.py
  files:
    jobs/run.py: |
      from pathlib import Path
      import call, launcher, secrets
      def main(params):
          return [call.NAME, launcher.NAME, secrets.NAME, (Path(__file__).parent / "q.sql").read_text()]
    jobs/call.py: NAME = "call"
    jobs/launcher.py: NAME = "launcher"
    jobs/secrets.py: NAME = "secrets"
    jobs/q.sql: select 'é'
has its own sitecustomize on PYTHONPATH:
  envVars: { PYTHONPATH: vendor }
  entrypoint: main.py
  files:
    main.py: |
      import builtins, billing
      def main(params):
          return [billing.RATE, getattr(builtins, "TRACED", False)]
    vendor/billing.py: RATE = 3
    vendor/sitecustomize.py: import builtins; builtins.TRACED = True
turns warnings into errors:
  envVars: { PYTHONWARNINGS: error, PYTHONDEVMODE: "1" }
  source: |
    def main(params):
        print("strict")
        return 1
pickles its own class, with annotations as text: |
  from __future__ import annotations
  import dataclasses, getpass, os, pickle, typing
  @dataclasses.dataclass
  class Row:
      parent: typing.Optional[Row] = None
  def main(params):
      print(list(typing.get_type_hints(Row)), bool(getpass.getuser()), os.path.isdir(os.path.expanduser("~")))
      return pickle.loads(pickle.dumps(Row())) == Row()
returns its odd parameters:
  params:
    name: "O'Brien \"Zoë\" \\n $(id) $$ \u2028 😀\r\n NaN"
    ratio: 0.1
    dry: false
    filter: { tags: [a, 1, null], "": {}, tiny: 1.5e-300 }
  source: |
    def main(params):
        return params
returns 2 MB of rows: |
  def main(params):
      return [{"id": n, "note": "é😀" * 12} for n in range(20000)]
returns what json has rules for: |
  import collections, enum
  class Level(enum.IntEnum):
      HIGH = 3
  Point = collections.namedtuple("Point", "x y")
  def main(params):
      shared = [1]
      return {1: Point(1.0, -0.0), None: 2**70, 2.5: [1e-7, Level.HIGH], False: collections.Counter("aab"), "twice": [shared, shared]}
returns zero: |
  def main(params):
      return 0
returns sets, dates and paths:
  returns: '{"regions":["eu"],"days":{"2024-01-02":1},"file":"/a/b","keys":["k"],"mean":null}'
  source: |
    import datetime, pathlib
    def main(params):
        days = {datetime.date(2024, 1, 2): 1}
        return {"regions": {"eu"}, "days": days, "file": pathlib.Path("/a/b"), "keys": {"k": 1}.keys(), "mean": float("nan")}
leaves a file unflushed in a module that it imports:
  entrypoint: main.py
  files:
    main.py: |
      import audit
      def main(params):
          audit.note("airplane_output_set 1")
    audit.py: |
      import os
      file = open(os.dup(1), "w")
      def note(text):
          print(text, file=file)
