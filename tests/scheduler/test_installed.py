"""The installed library, its promise of compatibility, and the examples built against it."""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time

import pytest

from fault.faults import Faults, frozen, is_serving
from harness import (SOURCE_DIR, TIMEOUT, cell_b, clean_env, grant, held, leases, pb, run, scaled,
                     voice, wait_until)
from installation import Installation
from library_driver import REFUSED
from mirror import Mirror
from harness.programs import check_sanitizers


@pytest.fixture(scope="module")
def product(tmp_path_factory):
    return Installation(tmp_path_factory.mktemp("installed"))


@pytest.fixture
def daemon(make_daemon, product):
    daemon = make_daemon(binary=product.daemon).start()
    daemon.apply(cell_b())
    return daemon


def test_the_library_exports_what_its_header_declares_and_no_more(product):
    library = product.libdir / "libtddrm.so"
    symbols = run("nm", "--dynamic", "--defined-only", "--format=posix", library).stdout
    exported = {line.split()[0] for line in symbols.splitlines() if line.split()[1] != "A"}
    declared = re.findall(r"^(?!static|typedef)\w[^(\n]*\b(tddrm_\w+)\(",
                          product.header.read_text(), re.M)
    added = {"tddrm_keep_lease_with_notices": "1.1"}
    assert exported == {f"{name}@@TDDRM_{added.get(name, '1.0')}" for name in declared}
    assert len(exported) >= 13
    assert "[libtddrm.so.1]" in run("readelf", "--dynamic", library).stdout


def test_the_library_cannot_print_or_exit(product):
    needed = run("nm", "--dynamic", "--undefined-only", product.libdir / "libtddrm.so").stdout
    assert " malloc" in needed
    if b"libgcov" in (product.libdir / "libtddrm.so").read_bytes():
        pytest.skip("the coverage runtime prints and exits")
    assert not re.findall(r" (_?exit|stdout|stderr|perror|puts|printf|syslog|signal|sigaction)@",
                          needed)


@pytest.mark.parametrize("language", ["c11", "c++11"])
def test_the_header_stands_alone(product, language):
    if not shutil.which(compiler := "c++" if "+" in language else "cc"):
        pytest.skip(f"there is no {compiler}")
    run(compiler, f"-std={language}", "-pedantic", "-Wall", "-Wextra", "-Werror", "-fsyntax-only",
        *product.pkg_config("--cflags", "tddrm"), "-x", language[:-2], "-",
        input="#include <tddrm.h>\n")


def with_fewer_fields(proto):
    """Those ahead of request_id and revision among them, which then lie elsewhere."""
    proto, count = re.subn(r"^  (repeated uint32 carriers|bool dry_run|repeated SlotCode codes|"
                           r"repeated Event events|repeated SlotRefusal slots|Lifetime lifetime) ="
                           r".*\n", "", proto, flags=re.M)
    assert count >= 6
    return proto


def with_more_fields(proto):
    return re.sub(r"^message \w+ {", r"\g<0> repeated string later = 999;", proto, flags=re.M)


@pytest.mark.parametrize("edit", [with_fewer_fields, with_more_fields])
def test_a_program_of_another_release_works(product, daemon, proxy, open_library, tmp_path, edit):
    (tmp_path / "tddrm.proto").write_text(edit((product.protos / "tddrm.proto").read_text()))
    run("protoc", "--c_out=.", "tddrm.proto", cwd=tmp_path)
    shutil.copy(product.header, tmp_path)
    driver = product.compile(edit.__name__, SOURCE_DIR / "tests/scheduler/driver.c",
                             tmp_path / "tddrm.pb-c.c", f"-I{tmp_path}",
                             *product.pkg_config("--libs", "tddrm", "libevent_core"))
    library = open_library(binary=driver, env=product.env, socket=proxy.path)

    proxy.cuts = 1
    assert [library.start(voice(1), "block").response().link] == daemon.links()
    assert len(daemon.links()[0].channels) == 3
    assert library.start(voice(1, cell=9)).error()[:3] == (REFUSED, "NOT_FOUND", pb.RULE_NOT_FOUND)

    call, mirror = library.watch(), Mirror()
    assert call.next()[0] == "snapshot"
    mirror.take(call.response())
    proxy.hang_up()
    assert call.next()[0] == "interrupted"
    revision = grant(daemon, voice(2)).revision
    mirror.read(iter(call.response, None), revision).assert_equals(daemon)


def test_the_first_grant(product, daemon):
    program = product.build_example("first_grant")
    env = {**product.env, "TDDRM_SOCKET": daemon.socket}
    printed = run(program, env=env).stdout
    (link,) = daemon.links()
    assert printed.splitlines() == [f"TS{it.slot} {it.code.sf}/{it.code.index} m({it.midamble})"
                                    for it in link.channels]
    daemon.admin.DeleteCells(cells=[1], force=True)
    assert "cell 1" in run(program, env=env, status=1).stderr


def test_the_commands_of_the_manual(product, tmp_path_factory):
    """Those marked `sh`. The others need buf, or run until they are stopped."""
    page = (SOURCE_DIR / "docs/api.md").read_text()
    folder = tmp_path_factory.mktemp("m")
    script = "\n".join([
        "trap 'kill $!; wait' EXIT",
        f"cc() {{ command {shlex.join(product.compiler)} \"$@\"; }}",
        *re.findall(r"```sh\n(.*?)```", page, re.S),
        'test "$revision" -gt 0',
        "tddrmctl --json link list >links.json"])
    env = {**product.env, "XDG_CONFIG_HOME": folder,
           "PATH": f"{product.prefix}/bin:{product.prefix}/sbin:{os.environ['PATH']}"}
    printed = run("sh", "-ec", script, env=env, cwd=folder).stdout
    assert len(re.findall(r"^TS\d \d+/\d+ m\(\d+\)$", printed, re.M)) == 6
    links = json.loads((folder / "links.json").read_text())["links"]
    assert [(link["cell"], link["ue"]) for link in links] == [(1, 6), (2, 7)]


def test_the_commands_of_the_signalling_page(product, tmp_path_factory):
    """They must print each block marked `text`, in which "..." stands for any text."""
    page = (SOURCE_DIR / "docs/signalling.md").read_text()
    folder = tmp_path_factory.mktemp("s")
    script = "\n".join(["trap 'kill $!; wait' EXIT", *re.findall(r"```sh\n(.*?)```", page, re.S)])
    env = {**product.env, "XDG_CONFIG_HOME": folder,
           "PATH": f"{product.prefix}/bin:{product.prefix}/sbin:{os.environ['PATH']}"}
    printed = run("sh", "-ec", script, env=env, cwd=folder).stdout
    blocks = re.findall(r"```text\n(.*?)```", page, re.S)
    assert blocks
    for block in blocks:
        assert re.search(".*".join(map(re.escape, block.split("..."))), printed), block
    assert {path.stem for path in folder.glob("*.pcap")} == {"rrc", "nbap", "deletion", "cell"}


class Example:
    """A running example scheduler, whose UEs begin at `first_ue`."""

    def __init__(self, command, first_ue, env, folder):
        self.output = folder / f"ue-{first_ue}"
        with self.output.open("w") as output:
            self.process = subprocess.Popen([*command, "1", str(first_ue)], env=clean_env(env),
                                            stdout=output, stderr=output)
        self.seen = 0

    def expect(self, *patterns):
        """Waits for each, in any order, in what has been printed since the last time."""
        def printed():
            text = self.output.read_text()
            if all(re.search(pattern, text[self.seen:]) for pattern in patterns):
                return text
            assert self.process.poll() is None or text != self.output.read_text(), text

        self.seen = len(wait_until(printed, patterns))

    def close(self):
        self.process.kill()
        self.process.wait()
        check_sanitizers(self.output.read_text())


@pytest.fixture(scope="module")
def c_scheduler(product):
    return product.build_example("scheduler", "libevent_core")


@pytest.fixture
def start_examples(product, daemon, c_scheduler, cleanup, tmp_path):
    """Starts the C scheduler and the Python one, which compete for a cell."""
    run("protoc", f"-I{product.protos}", f"--python_out={tmp_path}", "tddrm.proto", "status.proto")
    env = {**product.env, "TDDRM_SOCKET": daemon.socket, "PYTHONPATH": tmp_path}

    def start(first_ue, python_target=daemon.target):
        python = [sys.executable, product.examples / "scheduler.py", python_target]
        examples = [Example([c_scheduler], first_ue, env, tmp_path),
                    Example(python, first_ue + 50, env, tmp_path)]
        for example in examples:
            cleanup(example.close)
        return examples
    return start


def test_schedulers_survive_a_restart_and_clean_up(daemon, start_examples):
    daemon.apply(cell_b(carriers=6))
    examples = start_examples(100)
    for example in examples:
        example.expect("admit: done", "reconfigure: done", "release: done", "common midamble")
    before = set(leases(daemon))
    daemon.restart(kill=True)
    for example in examples:
        example.expect(r"(?s)out of step.*in step.*: done")
    assert set(leases(daemon)) == before and len(before) == 2

    for example in examples:
        example.process.send_signal(signal.SIGTERM)
        assert example.process.wait(TIMEOUT) == 0
    assert not daemon.links() and not leases(daemon)


def test_schedulers_get_past_a_silent_connection_and_go_off_air_for_a_frozen_daemon(
        daemon, relay, start_examples):
    """Only the Python one goes through the relay. The other has libtddrm, whose tests cover it."""
    examples = start_examples(100, relay.address)
    for example in examples:
        example.expect("on air", "admit: done")
    before = set(leases(daemon))
    relay.stall()
    examples[1].expect(r"(?s)out of step.*in step.*: done")

    with frozen(daemon):
        for example in examples:
            example.expect("off air")
    for example in examples:
        example.expect(r"(?s)on air.*: done")
    assert set(leases(daemon)) == before and len(before) == 2


def test_schedulers_stay_on_air_through_a_sync_that_outlasts_their_leases(daemon, start_examples):
    daemon.stop()
    faults = Faults(daemon)
    daemon.start().apply(cell_b(carriers=6))
    examples = start_examples(100)
    for example in examples:
        example.expect("on air", "admit: done")
    before = set(leases(daemon))
    with faults.stalling():
        wait_until(lambda: not is_serving(daemon), "the stall")
        time.sleep(scaled(2, 60))
    assert set(leases(daemon)) == before and len(before) == 2
    for example in examples:
        example.seen = len(example.output.read_text())
        example.expect(": done")
        assert "off air" not in example.output.read_text()


def test_a_scheduler_that_is_killed_leaves_nothing_behind(daemon, start_examples):
    grant(daemon, voice(1))
    before = daemon.scheduler.GetCell(cell=1).slots
    for example in start_examples(100):
        example.expect("admit: ")
        example.process.kill()
    assert len(held(daemon)) > 1
    wait_until(lambda: not leases(daemon), "the leases to expire")
    assert daemon.scheduler.GetCell(cell=1).slots == before


def test_a_scheduler_that_loses_its_lease_stops(daemon, start_examples):
    examples = start_examples(100)
    for example in examples:
        example.expect("admit: ")
    for lease in leases(daemon):
        daemon.scheduler.RevokeLease(lease=lease)
    for example in examples:
        assert example.process.wait(TIMEOUT) == 1
        assert "scheduler: " in example.output.read_text()
