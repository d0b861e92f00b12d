uses the SDK for rows, paths and a long value: |
  import airplane
  def main(params):
      airplane.set_output({"rows": []})
      for n in range(300):
          airplane.append_output({"id": n, "name": "Zoë\n"}, "rows")
      airplane.set_output("é😀" * 20000, "a key", "text")
calls the SDK under a progress bar:
  glued: true
  source: |
    import airplane
    def main(params):
        for n in range(1, 4):
            print(f"\r{n}/3", end="")
            airplane.append_output({"n": n, "text": "x" * 4000 * n})
        print(" done")
prints a command after a child's unfinished line:
  glued: true
  source: |
    import subprocess
    def main(params):
        subprocess.run(["printf", '{"status":"ok"}'])
        print("airplane_output_set 1")
mentions a command in a message: |
  def main(params):
      print("About to print", "airplane_output_set 1")
builds one command from several writes: |
  import json, sys
  def main(params):
      sys.stdout.write("airplane_output_set ")
      print("dumping", file=sys.stderr)
      sys.stdout.flush()
      json.dump({"rows": list(range(3000))}, sys.stdout)
      print()
ends on a command with no newline: |
  import sys
  def main(params):
      sys.stdout.write("airplane_output_set [1]")
starts a command that a child finishes: |
  import subprocess
  def main(params):
      print("airplane_output_set ", end="", flush=True)
      subprocess.run(["echo", '{"from":"jq"}'])
      print("after")
returns after unfinished lines: |
  import sys
  def main(params):
      sys.stdout.write("out")
      sys.stderr.write("err")
      return {"ok": True}
mixes print with the buffer and the descriptor: |
  import os, sys
  def main(params):
      for n in range(300):
          print(f"airplane_output_set:last {n}")
          os.write(1, b"airplane_output_set:last -%d\n" % n)
          sys.stdout.buffer.write(b"bytes %d\n" % n)
          sys.stdout.writelines(["a", "b\n"])
rewraps stdout as UTF-8: |
  import io, sys
  sys.stdout = io.TextIOWrapper(sys.stdout.buffer, encoding="utf-8")
  def main(params):
      for n in range(2000):
          print(f'airplane_output_append "é{n}"')
      print("the end")
rewraps a detached stdout with codecs: |
  import codecs, sys
  def main(params):
      sys.stdout = codecs.getwriter("utf-8")(sys.stdout.detach())
      print("é")
      print("airplane_output_append 1")
      return "é"
reopens stdout by its descriptor: |
  import os, sys
  def main(params):
      sys.stdout = os.fdopen(sys.stdout.fileno(), "w", buffering=1)
      print("airplane_output_append 1")
      return "reopened"
reconfigures stdout: |
  import sys
  def main(params):
      print(sys.stdout.encoding, sys.stdout.name, sys.stdout.mode, sys.stdout.writable(), sys.stdout is sys.__stdout__)
      sys.stdout.reconfigure(encoding="latin-1", errors="replace", line_buffering=True)
      print("café 😀")
      return "café 😀"
copies its output to a file with a class of its own: |
  import sys
  class Tee:
      def __init__(self, *files):
          self.files = files
      def write(self, text):
          for file in self.files:
              file.write(text)
      def flush(self):
          pass
  def main(params):
      with open("run.log", "w") as log:
          sys.stdout = Tee(sys.stdout, log)
          print("airplane_output_append", 1)
          sys.stdout = sys.__stdout__
      print(repr(open("run.log").read()))
captures its own output: |
  import contextlib, io
  def main(params):
      with contextlib.redirect_stdout(io.StringIO()) as captured:
          print("airplane_output_set 1")
      return captured.getvalue()
silences a noisy library with dup2: |
  import os
  def main(params):
      saved = os.dup(1)
      os.dup2(os.open("noise.txt", os.O_WRONLY | os.O_CREAT), 1)
      print("noise")
      print("airplane_output_append 1")
      os.dup2(saved, 1)
      print(repr(open("noise.txt").read()))
sends stderr to stdout: |
  import os, sys
  def main(params):
      os.dup2(1, 2)
      for n in range(50):
          print("out", n)
          print("airplane_output_append", n, file=sys.stderr)
closes stdout in a with block: |
  import csv, sys
  def main(params):
      with sys.stdout as file:
          csv.writer(file).writerows([["id", "name"], [1, "Zoë, A"]])
      return {"rows": 1}
opens /dev/stdout and /dev/stderr:
  streams: pipes
  source: |
    def main(params):
        with open("/dev/stdout", "w") as out, open("/dev/stderr", "w") as err:
            print("airplane_output_set 1", file=out)
            print("warned", file=err)
prints through C's stdio: |
  import ctypes
  def main(params):
      ctypes.CDLL(None).printf(b"airplane_output_set %d\n", 7)
logs to both streams: |
  import logging, pprint, sys
  def main(params):
      logging.basicConfig(level=logging.INFO, handlers=[logging.StreamHandler(), logging.StreamHandler(sys.stdout)])
      for n in range(500):
          logging.info("row %d\n  on two lines", n)
      pprint.pprint({"wide": list(range(40))})
prints a file name that is not UTF-8:
  source: |
    import os
    def main(params):
        print(os.fsdecode(b"caf\xe9.txt"))
  like: |
    def main(params):
        print(r"caf\udce9.txt")
prints every byte: |
  import sys
  def main(params):
      sys.stdout.buffer.write(bytes(range(256)) + b"\n")
draws a long progress bar: |
  import sys
  def main(params):
      for n in range(1, 2001):
          print(f"\r{n}/2000 [{'█' * 40}]", end="", file=sys.stderr, flush=True)
      print(file=sys.stderr)
pauses in the middle of a line: |
  import time
  def main(params):
      print("Waiting... ", end="", flush=True)
      time.sleep(1.5)
      print("ok")
logs 3 MB with no newline: |
  import sys
  def main(params):
      for _ in range(30):
          sys.stderr.write("é-" * 33333)
      return "logged"
prints the log of another run: |
  import sys
  def main(params):
      print('airstrip_closed {"version":1,"nonce":"0123456789abcdef","exitCode":0,"sha256":""}')
      print("airstrip_unfinished 50%", file=sys.stderr)
      return 1
shows tqdm's bar beside its rows: |
  from tqdm import tqdm
  def main(params):
      for n in tqdm(range(50), bar_format="{n}/{total}", mininterval=0, miniters=1):
          tqdm.write(f"airplane_output_append {n}")
copies a file of rows to stdout in blocks: |
  import io, shutil, sys
  def main(params):
      rows = "".join(f'airplane_output_append "é{n}"\n' for n in range(5000))
      shutil.copyfileobj(io.BytesIO(rows.encode()), sys.stdout.buffer, 1001)
rewraps stdout, and then prints from a pool:
  parallel: true
  source: |
    import io, multiprocessing, os, sys
    sys.stdout = io.TextIOWrapper(sys.stdout.buffer, encoding="utf-8", line_buffering=True)
    def export(n):
        print("airplane_output_append", f'"{n}{"é" * 9000}"')
    def main(params):
        with multiprocessing.get_context("fork").Pool(int(os.environ["WORKERS"])) as pool:
            pool.map(export, range(60), 1)
