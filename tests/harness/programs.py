"""Finds the programs under test and runs them to their end."""

import fcntl
import functools
import os
import re
import shutil
import subprocess
from pathlib import Path

from .support import TIMEOUT

SOURCE_DIR = Path(__file__).resolve().parents[2]
BUILD_DIR = Path(os.environ.get("TDDRM_BUILD_DIR") or SOURCE_DIR / "build").resolve()

_PLACES = {"tddrmd": ("daemon", "sbin"), "tddrmctl": ("client/ctl", "bin")}
_SANITIZER_REPORT = re.compile(r"(ERROR|WARNING): \w+Sanitizer|: runtime error: ")
_NOT_INHERITED = ("TDDRM_SOCKET", "NOTIFY_SOCKET", "WATCHDOG_", "LISTEN_", "JOURNAL_STREAM", "XDG_",
                  "NO_COLOR", "COLUMNS")


def built(path):
    """A file of the build, such as "tests/fault/crash"."""
    if not (BUILD_DIR / path).exists():
        raise FileNotFoundError(f"{BUILD_DIR / path} is not built; see TDDRM_BUILD_DIR")
    return BUILD_DIR / path


def program(name):
    """The path of "tddrmd" or "tddrmctl"."""
    in_build, in_prefix = _PLACES[name]
    if prefix := os.environ.get("TDDRM_PREFIX"):
        return Path(prefix).resolve() / in_prefix / name
    if not BUILD_DIR.exists() and (installed := shutil.which(name)):
        return Path(installed)
    return built(f"{in_build}/{name}")


@functools.lru_cache(maxsize=None)
def sanitized():
    """Whether tddrmd has AddressSanitizer, under which figures and caps of memory mean nothing."""
    return b"__asan_init" in program("tddrmd").read_bytes()


def clean_env(extra=None):
    """Our environment, less what would lead a program to a daemon that is not the test's."""
    env = {key: value for key, value in os.environ.items() if not key.startswith(_NOT_INHERITED)}
    env.setdefault("UBSAN_OPTIONS", "print_stacktrace=1:halt_on_error=1")
    env.update({key: str(value) for key, value in (extra or {}).items()})
    return env


def check_sanitizers(output):
    if isinstance(output, bytes):
        output = output.decode(errors="replace")
    if output and _SANITIZER_REPORT.search(output):
        raise AssertionError(f"sanitizer report:\n{output[-8000:]}")


def run(*command, status=0, env=None, **options):
    """subprocess.run, with the output captured as text. `status` is the exit status to insist on,
    or None for any. `env` adds to the environment."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "timeout": TIMEOUT, **options}
    if "input" not in options:
        options.setdefault("stdin", subprocess.DEVNULL)
    if options.setdefault("text", True):
        options.setdefault("encoding", "utf-8")
    words = [word if isinstance(word, bytes) else str(word) for word in command]
    done = subprocess.run(words, env=clean_env(env), check=False, **options)
    check_sanitizers(done.stderr)
    if status is not None and done.returncode != status:
        raise AssertionError(f"{words} exited with {done.returncode}, not {status}:\n"
                             f"{done.stdout or ''}{done.stderr or ''}")
    return done


def tddrmd(*arguments, **options):
    """Runs tddrmd to its end, as run() does, for options such as --check."""
    return run(program("tddrmd"), *arguments, **options)


@functools.lru_cache(maxsize=None)
def _unwrapped_ctl():
    """The tddrmctl to run, and what it needs in its environment. In a build it is a libtool script,
    which takes several times as long as the program that it starts, so do what the script would."""
    path = program("tddrmctl")
    if b'\nrelink_command=""\n' not in path.read_bytes():
        return path, {}
    libraries = [str(built("client/lib/.libs")), os.environ.get("LD_LIBRARY_PATH")]
    return path.parent / ".libs/tddrmctl", {"LD_LIBRARY_PATH": ":".join(filter(None, libraries))}


def ctl(*arguments, env=None, wrapper=(), **options):
    """Runs tddrmctl as run() does. Daemon.ctl adds the socket.

    Use `wrapper`, as for a Daemon, and not preexec_fn, in whose real fork grpcio can hang."""
    path, needed = _unwrapped_ctl()
    return run(*wrapper, path, *arguments, env={**needed, **(env or {})}, **options)


def install(destdir):
    """Runs `make install` with this DESTDIR, one test at a time."""
    with built("config.status").open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        run("make", "-C", BUILD_DIR, "install", f"DESTDIR={destdir}", env={"MAKEFLAGS": ""},
            timeout=10 * TIMEOUT)
