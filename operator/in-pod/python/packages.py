"""Installs the packages that a task requires, beside those of its image."""

from __future__ import annotations

import os
import site
import sys

# pip's variables that uv has a word for, and those that change nothing that gets installed.
UV_NAMES = {
    "PIP_INDEX_URL": "UV_DEFAULT_INDEX",
    "PIP_EXTRA_INDEX_URL": "UV_INDEX",
    "PIP_TRUSTED_HOST": "UV_INSECURE_HOST",
    "PIP_DEFAULT_TIMEOUT": "UV_HTTP_TIMEOUT",
}
HARMLESS = ("PIP_DISABLE_PIP_VERSION_CHECK", "PIP_NO_CACHE_DIR", "PIP_ROOT_USER_ACTION")
PIP_FILES = ("/etc/pip.conf", "/etc/xdg/pip/pip.conf", "~/.pip/pip.conf", "~/.config/pip/pip.conf")
# Beside the code, since the paths in it are counted from there.
WANTED = ".airstrip-requirements.txt"


def requirement_lines(path: str) -> list[str]:
    """In any encoding that `pip freeze >` may have given the file, with continued lines joined."""
    with open(path, "rb") as file:
        data = file.read()
    text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace")
    return "\n".join(text.splitlines()).replace("\\\n", " ").split("\n")


def specifier_of(line: str) -> str:
    return line.partition(" #")[0].partition(" --")[0].strip()


def is_present(line: str) -> bool:
    from importlib import import_module, metadata

    try:
        wanted = import_module("pip._vendor.packaging.requirements").Requirement(specifier_of(line))
        found = metadata.version(wanted.name)
    # An option, a path, a package that is absent, or an image with no pip.
    except (ImportError, ValueError):
        return False
    return not wanted.url and not wanted.extras and bool(wanted.specifier.contains(found, prereleases=True))


def note_python(wanted: str) -> None:
    from importlib import import_module

    version = ".".join(map(str, sys.version_info[:3]))
    try:
        fits = import_module("pip._vendor.packaging.specifiers").SpecifierSet(wanted).contains(version)
    except (ImportError, ValueError):
        return
    if not fits:
        print(f"airstrip: the script asks for Python {wanted}, and this is {version}; set image", file=sys.stderr)


def has_pip_settings() -> bool:
    names = {name for name in os.environ if name.startswith("PIP_")} - {*UV_NAMES, *HARMLESS}
    # pip's way to say that no file is to be read.
    if os.environ.get("PIP_CONFIG_FILE") == os.devnull:
        return len(names) > 1
    files = (*PIP_FILES, os.path.join(sys.prefix, "pip.conf"))
    return bool(names) or any(os.path.exists(os.path.expanduser(path)) for path in files)


def installers(work: str) -> list[list[str]]:
    """uv is quicker. pip takes over where it has settings that uv would ignore, and for what only it can install."""
    import shutil

    pip = [sys.executable, "-m", "pip", "install", "--disable-pip-version-check", "--no-input", "--no-cache-dir"]
    pip.append("--no-warn-conflicts")
    uv = shutil.which("uv")
    if not uv or has_pip_settings():
        return [pip]
    # pip takes the best version of any index, where uv would stop at the first that has the name.
    like_pip = ["--index-strategy", "unsafe-best-match", "--python", sys.executable, "--no-config"]
    return [[uv, "pip", "install", *like_pip, "--cache-dir", os.path.join(work, "uv"), "--color", "never"], pip]


def run_installers(work: str, arguments: list[str]) -> None:
    import subprocess

    env = {"UV_SYSTEM_CERTS": "1", "UV_PYTHON_DOWNLOADS": "never"}
    env.update({ours: os.environ[name] for name, ours in UV_NAMES.items() if os.environ.get(name)}, **os.environ)
    complaints = []
    for command in installers(work):
        ended = subprocess.run([*command, "--quiet", *arguments], env=env, stderr=subprocess.PIPE, check=False)
        said = ended.stderr.decode(errors="replace")
        sys.stderr.write(said)
        if ended.returncode == 0:
            return
        # uv names the package at the start, and pip from its first error on.
        complaints.append(" ".join(said[max(said.find("ERROR:"), 0) :].split())[:600])
    raise RuntimeError(f"the task's packages could not be installed: {complaints[0]}")


def install_into(target: str, work: str, lines: list[str]) -> None:
    present = [line for line in lines if is_present(line)]
    if len(present) == len(lines):
        return
    pinned = os.path.join(work, "pinned.txt")
    with open(WANTED, "w", encoding="utf-8") as wanted, open(pinned, "w", encoding="utf-8") as constraints:
        wanted.write("".join(f"{line}\n" for line in lines if line not in present))
        constraints.write("".join(f"{specifier_of(line)}\n" for line in present))
    # A list with hashes is whole. In any other, a package must not bring a version that the list forbids.
    rest = ["--no-deps", "--require-hashes"] if any("--hash" in line for line in lines) else ["-c", pinned]
    try:
        run_installers(work, ["--target", target, "-r", WANTED, *rest])
    finally:
        os.remove(WANTED)


def install(work: str, requirements: str, packages: str, kept: str) -> None:
    """`kept` is a folder that outlasts the run, in a reused pod."""
    lines = [*(requirement_lines(requirements) if requirements else []), *packages.split("\n")]
    lines = [line for line in lines if line.strip() and not line.lstrip().startswith("#")]
    # An editable package points into the run's own folder.
    home = kept if kept and not any(line.lstrip().startswith(("-e", "--editable")) for line in lines) else work
    target = os.path.join(home, "packages")
    if home == work or not os.path.isdir(home):
        os.makedirs(home, exist_ok=True)
        install_into(target, work, lines)
    if not os.path.isdir(target):
        return
    sys.path.insert(1, target)
    site.addsitedir(target)
    # For the processes that the task starts. The launcher's own module stays first.
    first, *others = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    os.environ["PYTHONPATH"] = os.pathsep.join([first, target, *others])
    os.environ["PATH"] = os.pathsep.join([os.path.join(target, "bin"), os.environ.get("PATH", os.defpath)])
