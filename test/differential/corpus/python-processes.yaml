has threads append long rows with the SDK:
  parallel: true
  source: |
    import os
    from concurrent.futures import ThreadPoolExecutor
    import airplane
    def main(params):
        with ThreadPoolExecutor(int(os.environ["WORKERS"])) as pool:
            list(pool.map(lambda n: airplane.append_output({"n": n, "text": "x" * 10000}), range(150)))
has threads print commands in parts, and log:
  parallel: true
  source: |
    import json, logging, os, sys
    from concurrent.futures import ThreadPoolExecutor
    def check(n):
        print("airplane_output_append", json.dumps({"host": n}))
        print("checked", n)
        logging.warning("host %d is slow", n)
    def main(params):
        sys.setswitchinterval(1e-5)
        with ThreadPoolExecutor(int(os.environ["WORKERS"])) as pool:
            list(pool.map(check, range(1000)))
has a fork pool append long rows with the SDK:
  parallel: true
  source: |
    import multiprocessing, os
    import airplane
    def export(n):
        airplane.append_output({"n": n, "text": "x" * 20000})
    def main(params):
        with multiprocessing.get_context("fork").Pool(int(os.environ["WORKERS"])) as pool:
            pool.map(export, range(80), 1)
has a spawn pool print long rows:
  parallel: true
  entrypoint: report.v2.py
  source: |
    import multiprocessing, os
    from concurrent.futures import ProcessPoolExecutor
    def export(n):
        print("airplane_output_append", f'"{n}{"x" * 20000}"')
        return n
    def main(params):
        with ProcessPoolExecutor(int(os.environ["WORKERS"]), multiprocessing.get_context("spawn")) as pool:
            print("sum", sum(pool.map(export, range(80))))
has a forkserver pool return its own classes:
  parallel: true
  source: |
    import dataclasses, multiprocessing, os
    @dataclasses.dataclass
    class Row:
        n: int
    def load(n):
        print(f'airplane_output_append "{n}{"y" * 9000}"')
        return Row(n)
    def main(params):
        with multiprocessing.get_context("forkserver").Pool(int(os.environ["WORKERS"])) as pool:
            print(sum(row.n for row in pool.map(load, range(60))))
has a worker that raises:
  code: 1
  throws: shard 2 is missing
  source: |
    from concurrent.futures import ProcessPoolExecutor
    def load(shard):
        raise FileNotFoundError(f"shard {shard} is missing")
    def main(params):
        with ProcessPoolExecutor(1) as pool:
            return pool.submit(load, 2).result()
does not join its process: |
  import multiprocessing
  def work():
      print("airplane_output_append 1")
  def main(params):
      multiprocessing.Process(target=work).start()
forks, and the child leaves by sys.exit: |
  import os, sys
  def main(params):
      print("before the fork")
      if (pid := os.fork()) == 0:
          print("airplane_output_append 1")
          sys.exit(4)
      print("child gave", os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))
forks in the middle of a line: |
  import os
  def main(params):
      print("Forking... ", end="")
      if (pid := os.fork()) == 0:
          print("child", end=" ", flush=True)
          os._exit(0)
      os.waitpid(pid, 0)
      print("done")
forks, and only the child raises: |
  import os
  def main(params):
      if (pid := os.fork()) == 0:
          os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
          raise RuntimeError("only the child failed")
      print("airplane_output_set", os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))
takes turns with children on its streams: |
  import os, subprocess, sys
  def main(params):
      for i in range(15):
          print(f'airplane_output_append "parent {i}"')
          subprocess.run(["echo", f'airplane_output_append "child {i}"'], stdout=sys.stdout, check=True)
          print("Checking: ", end="")
          os.system(f"echo ok; echo warned {i} >&2")
prints rows while a child has made the streams non-blocking:
  slowReader: true
  source: |
    import subprocess, sys
    SSH = "import os, sys; os.set_blocking(1, False); os.write(2, b'up'); sys.stdin.read()"
    def main(params):
        with subprocess.Popen([sys.executable, "-c", SSH], stdin=subprocess.PIPE, stderr=subprocess.PIPE) as ssh:
            ssh.stderr.read(2)
            for n in range(10000):
                print(f"airplane_output_append {n}")
                print("a line of text about row", n)
captures what a Python child prints: |
  import subprocess, sys
  def main(params):
      child = "print('half', end=' '); print('airplane_output_set 1'); print('text')"
      return subprocess.check_output([sys.executable, "-c", child], text=True)
runs children with asyncio: |
  import asyncio
  async def size(word):
      child = await asyncio.create_subprocess_shell(f"printf {word} | wc -c", stdout=asyncio.subprocess.PIPE)
      return int((await child.communicate())[0])
  async def main(params):
      return await asyncio.gather(*map(size, ["a", "bb", "ccc"]))
runs its own event loop: |
  import asyncio
  def main(params):
      return asyncio.run(asyncio.sleep(0, "slept"))
has a child pipeline that ends on SIGPIPE: |
  import subprocess
  def main(params):
      return subprocess.run(["bash", "-o", "pipefail", "-c", "yes | head -n 2"]).returncode
hands over to another program with exec:
  code: 6
  source: |
    import os
    def main(params):
        print("handing over")
        os.execvp("sh", ["sh", "-c", "echo airplane_output_set 1; exit 6"])
does not join its thread: |
  import threading
  def main(params):
      threading.Timer(0.05, print, ["airplane_output_append 1"]).start()
does not wait for its executor: |
  from concurrent.futures import ThreadPoolExecutor
  pool = ThreadPoolExecutor(1)
  def main(params):
      for n in range(50):
          pool.submit(print, f"airplane_output_append {n}")
leaves a heartbeat thread running:
  note: Thread-1
  source: |
    import threading
    def main(params):
        threading.Thread(target=threading.Event().wait).start()
        return "done"
  like: |
    def main(params):
        return "done"
cleans up on SIGTERM:
  signal: SIGTERM
  code: 2
  source: |
    import signal, sys, time
    def main(params):
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(2))
        try:
            print("ready")
            while True:
                time.sleep(0.05)
        finally:
            print('airplane_output_set "rolled back"')
dies of SIGTERM after an unfinished line:
  signal: SIGTERM
  code: 143
  source: |
    import sys, time
    def main(params):
        print("Restoring... ", end="", file=sys.stderr)
        print("ready")
        time.sleep(60)
prints from a signal handler while it prints: |
  import signal
  def main(params):
      signal.signal(signal.SIGALRM, lambda *_: print(end="", flush=True))
      signal.setitimer(signal.ITIMER_REAL, 0.001, 0.001)
      for n in range(5000):
          print(f"airplane_output_append {n}")
      signal.setitimer(signal.ITIMER_REAL, 0)
empties TMPDIR, and then starts a spawn worker: |
  import multiprocessing, os, shutil
  def main(params):
      for entry in os.scandir(os.environ["SAME_AS_TMPDIR"]):
          shutil.rmtree(entry.path)
      os.chdir("/")
      with multiprocessing.get_context("spawn").Pool(1) as pool:
          return pool.apply(abs, [-1])
has a worker whose last command has no newline: |
  import multiprocessing, sys
  def work():
      sys.stdout.write("airplane_output_set 1")
  def main(params):
      worker = multiprocessing.get_context("fork").Process(target=work)
      worker.start()
      worker.join()
has threads that take turns on one line: |
  import sys, threading
  def main(params):
      for n in range(3):
          thread = threading.Thread(target=print, args=["."], kwargs={"end": ""})
          thread.start()
          thread.join()
      print(" done")
runs Python children, also isolated ones: |
  import subprocess, sys
  def main(params):
      for flags in ([], ["-u"], ["-I"]):
          subprocess.run([sys.executable, *flags, "-c", "print('airplane_output_append 1'); print(end='a')"], check=True)
          print()
