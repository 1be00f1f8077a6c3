"""What the tests of tddrmctl share."""

import contextlib
import fcntl
import functools
import json
import os
import pty
import re
import select
import struct
import subprocess
import termios
from pathlib import Path

from google.protobuf import json_format

from harness import TIMEOUT, clean_env, ctl, downlink, load_proto, program, uplink
from harness.programs import check_sanitizers

PLANS = Path(__file__).parent / "plans"
ctl_pb = load_proto("ctl")


def with_places(fields, descriptor):
    """Adds each slot and carrier that is 0 to what protobuf prints for a message."""
    for field in descriptor.fields:
        repeated = field.label == field.LABEL_REPEATED
        if field.name in ("slot", "carrier") and not repeated and not field.containing_oneof:
            fields.setdefault(field.name, 0)
        elif field.message_type and (value := fields.get(field.json_name)) is not None:
            for item in value if repeated else [value]:
                with_places(item, field.message_type)
    return fields


def parse(text, message_type):
    """Insists on what protobuf itself would print for that message, with every slot and carrier."""
    message = json_format.Parse(text, message_type())
    assert json.loads(text) == with_places(json_format.MessageToDict(message), message.DESCRIPTOR)
    return message


@functools.lru_cache(maxsize=None)
def help_of(command=""):
    return ctl(*command.split(), "--help").stdout


def commands():
    return re.findall(r"^  ([a-z][a-z0-9-]*(?: [a-z]+)?)  +[A-Z]", help_of(), re.M)


def flags_of(command=""):
    return set(re.findall(r"^  (--[a-z-]+)", help_of(command), re.M))


def fill_site(daemon):
    """The cells of site.yaml, and a voice call of UE 7 in cell 1."""
    daemon.ctl("cell", "apply", PLANS / "site.yaml")
    daemon.scheduler.Allocate(cell=1, ue=7, demands=[uplink(8, 1, slots=[1]),
                                                     downlink(2, 1, slots=[4])])
    return daemon


class Running(contextlib.AbstractContextManager):
    """A tddrmctl whose output and errors are read as they come, from a pipe or a terminal."""

    def __init__(self, *arguments, terminal=None, keyboard=False, env=None, cwd=None):
        self._reader, writer = pty.openpty() if terminal else os.pipe()
        if terminal:
            self.resize(*terminal)
            self.first_modes = self.modes()
        self._output = b""
        self._seen = 0
        self.process = subprocess.Popen(
            [program("tddrmctl"), *map(str, arguments)], stdout=writer, stderr=writer,
            stdin=writer if keyboard else subprocess.DEVNULL,
            cwd=cwd, env=clean_env({"TERM": "xterm", **(env or {})}))
        os.close(writer)

    def resize(self, columns, rows):
        fcntl.ioctl(self._reader, termios.TIOCSWINSZ, struct.pack("HHHH", rows, columns, 0, 0))

    def modes(self):
        return termios.tcgetattr(self._reader)

    def press(self, keys):
        os.write(self._reader, keys.encode())

    @property
    def output(self):
        return self._output.decode(errors="replace").replace("\r\n", "\n")

    def _read(self):
        assert select.select([self._reader], [], [], TIMEOUT)[0], f"silent after:\n{self.output}"
        try:
            piece = os.read(self._reader, 1 << 16)
        except OSError:  # How a terminal says that its other end has closed.
            piece = b""
        self._output += piece
        return piece

    def expect(self, pattern):
        """Waits for a match in what has come since the last one."""
        while not (match := re.compile(pattern).search(self.output, self._seen)):
            assert self._read(), f"it ended with no {pattern!r}:\n{self.output}"
        self._seen = match.end()
        return match

    def finish(self, status=0):
        while self._read():
            pass
        check_sanitizers(self.output)
        assert self.process.wait(TIMEOUT) == status, self.output
        return self.output

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        os.close(self._reader)


def on_terminal(*arguments, status=0, **options):
    with Running(*arguments, terminal=(80, 24), **options) as running:
        return running.finish(status)


def without_colour(text):
    return re.sub(r"\033\[[0-9;]*m", "", text)
