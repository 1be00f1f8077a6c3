"""Reads and plays a scenario: prose, with indented commands and what they must print.

    $ allocate 1 7 --dl SF16      Runs tddrmctl, in a folder with a copy of plans/. A command that
    UE 7  DL  TS...               ends in a backslash goes on in the next line. Its output follows,
    revision <first>              then its errors. "..." stands for any text, or, alone on a line,
                                  for any lines. <name> stands for a number, which is the same
                                  wherever it is used, in later commands too.
    [3]                           The exit status, if it is not 0.
    [3 INVALID_ARGUMENT]          The same, with the refusal's gRPC status. The command is run a
                                  second time with --json to see it.

    $ cell apply -                Lines that begin with ">" are the command's standard input.
    > cells: {id: 1, ...}
    $ allocate 1 {1..23} ...      Runs once for each number. All must succeed; output is not shown.
    $ cell export > saved.yaml    Writes the output to a file.
    ! edit FILE OLD NEW           Replaces text in a file; \\n in either is a new line.
    ! kill                        Ends the daemon with SIGKILL, and starts it again.
    ! restore FILE                Stops the daemon, runs tddrmd --restore, and starts it again.

The folder also has etc/site-hsdpa.yaml. The note about a midamble table that is not confirmed comes
with most grants, so a scenario may leave it out. It may also leave out the warning that a cell has
no UARFCN. After each command, the daemon's checker must find that every rule holds.
"""

import dataclasses
import json
import re
import shlex

from harness import run
from harness.client import grpc

INDENT = " " * 4
NAME = re.compile(r"<([a-z-]+)>")
UNCONFIRMED = re.compile(r"^note: the midamble table of .*\n", re.M)
NO_UARFCN = re.compile(r"^warning: .* has no uarfcn, .*\n", re.M)
RANGE = re.compile(r"\{(\d+)\.\.(\d+)\}")


@dataclasses.dataclass
class Step:
    place: str
    command: str
    lines: list = dataclasses.field(default_factory=list)
    status: int = 0
    grpc_status: str = ""
    input: str = ""


def read(path):
    steps, step = [], None
    for number, line in enumerate(path.read_text().splitlines(), 1):
        text = line[len(INDENT):]
        if line and not line.startswith(INDENT):
            step = None
        elif text.startswith(("$ ", "! ")):
            steps.append(step := Step(f"{path.name}:{number}", text))
        elif step and step.command.endswith("\\"):
            step.command = step.command[:-1] + text.strip()
        elif text.startswith("> ") and not step.lines:
            step.input += text[2:] + "\n"
        elif status := re.fullmatch(r"\[(\d) ?([A-Z_]*)\]", text):
            step.status, step.grpc_status = int(status[1]), status[2]
        elif step:
            step.lines.append(text)
        else:
            assert not line, f"{path.name}:{number}: output with no command"
    for step in steps:
        while step.lines and not step.lines[-1]:
            step.lines.pop()
    return steps


class Player:
    def __init__(self, daemon, folder):
        self.daemon, self.folder = daemon, folder
        self.numbers = {}

    def play(self, step):
        command = NAME.sub(lambda name: self.numbers[name[1]], step.command)
        sign, *words = shlex.split(command)
        if sign == "!":
            getattr(self, words[0])(*words[1:])
        elif span := RANGE.search(command):
            for number in range(int(span[1]), int(span[2]) + 1):
                self.ctl(step, *(RANGE.sub(str(number), word) for word in words))
        elif ">" in words:
            (self.folder / words[-1]).write_text(self.ctl(step, *words[:-2]).stdout)
        else:
            done = self.ctl(step, *words, status=None)
            self.compare(step, done.stdout + done.stderr, done.returncode)
            if step.grpc_status:
                error = json.loads(self.ctl(step, *words, "--json", status=step.status).stdout)
                assert error["error"]["status"] == step.grpc_status, f"{step.place}: {error}"

    def ctl(self, step, *words, status=0):
        done = self.daemon.ctl(*words, status=status, input=step.input, cwd=self.folder)
        try:
            violations = self.daemon.admin.Verify().violations
        except grpc.RpcError as error:  # The judged daemon aborts, and logs why.
            violations = f"{error.code()}\n{self.daemon.log[-2000:]}"
        assert not violations, f"{step.place}: {step.command}\n{violations}"
        return done

    def compare(self, step, output, status):
        names = []
        for optional in UNCONFIRMED, NO_UARFCN:
            if not any(optional.match(line + "\n") for line in step.lines):
                output = optional.sub("", output)

        def pattern(piece):
            if piece == "...":
                return ".*"
            if not (name := NAME.fullmatch(piece)):
                return re.escape(piece)
            names.append(name[1])
            return r"(\d+)"

        expected = "".join(
            r"(?:.*\n)*" if line == "..." else
            "".join(map(pattern, re.split(r"(\.\.\.|<[a-z-]+>)", line))) + "\n"
            for line in step.lines)
        match = re.fullmatch(expected, output)
        agrees = match and all(self.numbers.setdefault(name, number) == number
                               for name, number in zip(names, match.groups()))
        assert agrees and status == step.status, "\n".join([
            f"{step.place}: {step.command}", f"expected, with {self.numbers}:", *step.lines,
            f"[{step.status}]", "got:", f"{output}[{status}]"])

    def edit(self, name, old, new):
        text = (self.folder / name).read_text()
        old, new = old.replace("\\n", "\n"), new.replace("\\n", "\n")
        assert old in text
        (self.folder / name).write_text(text.replace(old, new, 1))

    def kill(self):
        self.daemon.restart(kill=True)

    def restore(self, name):
        self.daemon.stop()
        run(*self.daemon.command(), "--restore", self.folder / name)
        self.daemon.start()
