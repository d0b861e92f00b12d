"""The process that the launcher starts.

It calls the task's function and reports the result to the launcher, which prints it last and on a line of its own,
whatever the task printed.
"""

from __future__ import annotations

import atexit
import importlib.util
import json
import os
import sys
from collections.abc import Callable, Coroutine
from types import ModuleType

from arguments import call_with
from packages import install, note_python
from to_json import to_json

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

MESSAGE_LENGTH = 1000
# How long threads and child processes may go on after the function has ended.
GRACE_SECONDS = 2
# The launcher's file for lines to print, and for objects to add to the closing record.
REPORT = 3
WORK = os.path.dirname(__file__)
PID = os.getpid()


def take(name: str) -> str:
    return os.environ.pop(f"AIRSTRIP_{name}", "")


def take_json(name: str) -> str:
    """Settings too long for one variable come in numbered parts."""
    parts: list[str] = []
    while part := take(f"{name}_{len(parts)}"):
        parts.append(part)
    return os.fsencode("".join(parts)).decode()


def report(line: str) -> None:
    # A child made by os.fork may come back here too.
    if os.getpid() == PID:
        with open(REPORT, "w", encoding="utf-8", errors="replace", closefd=False) as file:
            file.write(f"{line}\n")


def load(entrypoint: str) -> ModuleType:
    """Under its dotted name, so that both `import sibling` and `from . import sibling` work."""
    path = os.path.join(WORK, "code", entrypoint)
    sys.path.insert(1, os.path.dirname(path))
    *folders, stem = os.path.splitext(entrypoint)[0].split("/")
    # pickle finds a function by its module's name, so the folders must be importable and the name must be free.
    name = ".".join([*([] if "." in "".join(folders) else folders), stem.replace(".", "_")])
    if name.partition(".")[0] in sys.modules:
        name = f"task_{name.replace('.', '_')}"
    spec = importlib.util.spec_from_file_location(name, path)
    if spec is None or spec.loader is None:
        raise ImportError(f"{entrypoint} is not a Python file; its name must end in .py")
    module = importlib.util.module_from_spec(spec)
    sys.modules[name] = module
    spec.loader.exec_module(module)
    return module


def choose(module: ModuleType, name: str) -> Callable[..., object]:
    """The named function or, with no name, the `@airplane.task` with this task's slug, `main`, or the only task."""
    functions = {key: value for key, value in vars(module).items() if callable(value)}
    tasks = {key: getattr(value, "__airplane") for key, value in functions.items() if is_task(value)}
    own = [key for key, task in tasks.items() if task.slug == os.environ.get("AIRPLANE_TASK_SLUG")]
    name = name or (own[0] if own else next(iter(tasks)) if len(tasks) == 1 and "main" not in functions else "main")
    if name not in functions:
        raise LookupError(f"the code has no function named {name}; define {name}(params), or set entrypointFunc")
    # Calling a decorated function would start another run.
    function: Callable[..., object] = tasks[name].run if name in tasks else functions[name]
    return function


def is_task(value: object) -> bool:
    return isinstance(value, type(is_task)) and "__airplane" in vars(value)


def is_own(module: object) -> bool:
    # Not by getattr, which would make a lazy module load.
    return type(module) is ModuleType and str(vars(module).get("__file__")).startswith(f"{WORK}/code/")


def wait_for_job(url: str, token: str, turn: str) -> None:
    """In a warm pod, waits for the run and takes on its variables."""
    import contextlib
    import gc
    import time
    from http import client

    # Nothing frozen is collected, so a file that a module leaves open would never be flushed. But at exit Python
    # empties the modules that are still referred to, and this cycle refers to the task's own.
    own: list[object] = [one for one in list(sys.modules.values()) if is_own(one)]
    own.append(own)
    # The collector would walk all that has been loaded once more at exit, while the run's caller waits.
    gc.freeze()
    scheme, _, address, path = url.split("/", 3)
    connect = client.HTTPSConnection if scheme == "https:" else client.HTTPConnection
    while True:
        status = 503
        with contextlib.suppress(OSError, client.HTTPException), contextlib.closing(connect(address, timeout=30)) as to:
            to.request("GET", f"/{path}/job{turn and '?turn='}{turn}", headers={"X-Airplane-Token": token})
            response = to.getresponse()
            status = response.status
            if status == 200:
                job = json.loads(response.read())
                return os.environb.update({name.encode(): text.encode() for name, text in job["env"].items()})
        if status in (401, 410):
            raise RuntimeError("the operator no longer knows this warm pod")
        time.sleep(0 if status == 204 else 1)


def take_params(secrets: list[str]) -> dict[str, object]:
    secrets[:0] = json.loads(take_json("SECRETS") or "[]")
    params: dict[str, object] = json.loads(take_json("PARAMS") or "{}")
    return params


def call(secrets: list[str]) -> object:
    params, entrypoint, name = take_params(secrets), take("ENTRYPOINT"), take("FUNCTION")
    unset = take("UNSET")
    warm, url, token, turn, kept = take("WARM"), take("POD_URL"), take("POD_TOKEN"), take("TURN"), take("KEPT")
    sys.path[0] = os.getcwd()
    if wanted := take("REQUIRES_PYTHON"):
        note_python(wanted)
    requirements, packages = take("REQUIREMENTS"), take("PACKAGES")
    if requirements or packages:
        install(WORK, requirements, packages, kept)
    os.symlink(entrypoint, os.path.join(WORK, "entrypoint"))
    function = choose(load(entrypoint), name)
    if warm:
        wait_for_job(url, token, turn)
        params, unset = take_params(secrets), take("UNSET")
    result = call_with(function, params, unset.split())
    if isinstance(result, Coroutine):
        import asyncio

        return asyncio.run(result)
    return result


def report_error(error: BaseException, secrets: list[str]) -> None:
    kind, text = type(error).__name__, str(error)
    # A raised message becomes output without the task choosing so.
    for secret in secrets:
        text = text.replace(secret, "***")
    typed = f"{kind}: {text}" if text else kind
    # Authors raise these with a whole sentence, and a KeyError's message is only the key.
    is_sentence = text and type(error) in (Exception, RuntimeError, ValueError, SystemExit)
    if not isinstance(error, SystemExit):
        report(f"airplane_output_set:error {to_json(typed if isinstance(error, KeyError) else text or kind)}")
    report(json.dumps({"error": (text if is_sentence else typed)[:MESSAGE_LENGTH]}))


def limit_shutdown(has_result: bool) -> Callable[[], object]:
    """As it exits, Python waits for threads and multiprocessing's children. This interrupts that, as Ctrl-C would."""
    import signal

    given_up: set[object] = set()

    def interrupt(_number: int, _frame: object) -> None:
        threads = [one for one in sys.modules["threading"].enumerate() if one.name != "MainThread"]
        processes: list[Any] = getattr(sys.modules.get("multiprocessing"), "active_children", list)()
        left = [one for one in threads if not one.daemon and one not in given_up]
        left = left or [one for one in processes if not one.daemon and one not in given_up]
        if not left:
            return
        given_up.update(left)
        names = ", ".join(one.name for one in left)
        print(f"airstrip: the function has ended, and what it left running is not waited for: {names}", file=sys.stderr)
        if not has_result:
            report(json.dumps({"incomplete": "LeftRunning"}))
        sys.unraisablehook = lambda _: None
        raise SystemExit

    signal.signal(signal.SIGALRM, interrupt)
    signal.setitimer(signal.ITIMER_REAL, GRACE_SECONDS, GRACE_SECONDS)
    return lambda: signal.alarm(0)


def main() -> int:
    os.set_inheritable(REPORT, False)
    secrets: list[str] = []
    result = None
    # Registered before the task's own handlers, so that it runs after them.
    last: list[Callable[[], object]] = []
    atexit.register(lambda: [step() for step in last])
    try:
        result = call(secrets)
        if result is not None:
            report(f"airplane_output_set {to_json(result)}")
    except SystemExit as error:
        if error.code is not None and not isinstance(error.code, int):
            report_error(error, secrets)
        raise
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        import traceback

        traceback.print_exc()
        report_error(error, secrets)
        return 1
    finally:
        if "threading" in sys.modules:
            last.append(limit_shutdown(result is not None))
    return 0


if __name__ == "__main__":
    sys.exit(main())
elif __name__ == "__mp_main__":
    # A new process of multiprocessing's, which looks for the task's functions in the main module's place.
    load(os.readlink(os.path.join(WORK, "entrypoint")))
