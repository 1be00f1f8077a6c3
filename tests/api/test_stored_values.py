"""Whatever one client stores or is handed, others can still list it and show it."""

import json

import grpc
import pytest
import yaml

import wire
from harness import cell_b, pb, refused, voice

NAMES = ["'); DROP TABLE cells; --", "%s%n%999999d", '"\\', "a: [b, #c", "no", "007", " ", "$(id)",
         "\\u001b[2J", "e" + "\u0301" * 63, "\U0001f4e1" * 32, "שלום", "\ufeff\uffff", "x" * 128]
LAST_32, LAST_64 = 2**32 - 1, 2**64 - 1


def assert_fit_for_a_terminal(text):
    assert all(wire.is_printable(line) for line in text.split("\n")), repr(text)


def test_odd_names_stay_text(daemon, tmp_path):
    daemon.apply(*(cell_b(id, name=name) for id, name in enumerate(NAMES)))
    for name in NAMES:
        daemon.scheduler.CreateLease(name=name, ttl_ms=86400000)
    daemon.restart(kill=True)

    assert [each.cell.name for each in daemon.scheduler.ListCells().cells] == NAMES
    assert [lease.name for lease in daemon.scheduler.ListLeases().leases] == NAMES
    listed = json.loads(daemon.ctl("--json", "cell", "list").stdout)
    assert [each["cell"]["name"] for each in listed["cells"]] == NAMES
    for command in (["cell", "list"], ["lease", "list"], ["cell", "show", 1], ["cell", "show", 9]):
        assert_fit_for_a_terminal(daemon.ctl(*command).stdout)
    assert NAMES[1] in daemon.ctl("cell", "list").stdout
    assert_fit_for_a_terminal(daemon.log_file.read_text())

    for flags in ([], ["--json"]):
        plan = tmp_path / "plan"
        plan.write_text(daemon.ctl(*flags, "cell", "export").stdout)
        load = json.loads if flags else yaml.safe_load
        assert [cell["name"] for cell in load(plan.read_text())["cells"]] == NAMES
        outcome = json.loads(daemon.ctl("--json", "cell", "apply", plan).stdout)
        assert outcome.keys() == {"unchanged", "warnings"}  # The cells have no UARFCN.
        assert outcome["unchanged"] == list(range(len(NAMES)))


def test_the_ends_of_every_id_are_ordinary(daemon):
    daemon.apply(cell_b(0), cell_b(LAST_32))
    wanted = [(cell, ue) for cell in (0, LAST_32) for ue in (1, LAST_32)]
    requests = [voice(ue, cell, request_id=LAST_64, lifetime=pb.Lifetime(
        duration_frames=LAST_32, start_frame=4095, current_frame=0)) for cell, ue in wanted]
    for request in requests:
        daemon.scheduler.Allocate(request)
    granted = daemon.links()
    daemon.restart(kill=True)

    assert [(link.cell, link.ue) for link in granted] == wanted
    assert daemon.links(page_size=1) == daemon.links(page_size=LAST_32) == granted
    assert daemon.links(cells=[LAST_32], ues=[LAST_32], leases=[0, LAST_64]) == granted[-1:]
    assert [daemon.scheduler.Allocate(request).link for request in requests] == granted
    assert daemon.admin.Verify().links == 4
    assert str(LAST_32) in daemon.ctl("link", "list").stdout
    assert max(map(len, daemon.ctl("cell", "show", LAST_32).stdout.splitlines())) <= 80


LISTS = ("ListLinks", "ListCells", "ListLeases")


@pytest.mark.parametrize("rpc", LISTS)
def test_forged_page_tokens_are_refused(daemon, rpc):
    for id in (1, 2):
        daemon.apply(cell_b(id))
        daemon.scheduler.Allocate(voice(ue=7, cell=id))
        daemon.scheduler.CreateLease(ttl_ms=86400000)
    tokens = {name: getattr(daemon.scheduler, name)(page_size=1).next_page_token for name in LISTS}
    token = tokens.pop(rpc)
    call = getattr(daemon.scheduler, rpc)
    assert token and not call(page_token=token).next_page_token

    forged = [*tokens.values(), token + "0", " " + token, token.upper(), "-1", "f" * 100000]
    forged += [token[:size] for size in range(1, len(token))]
    forged += [token[:i] + chr(ord(token[i]) ^ 1) + token[i + 1:] for i in range(len(token))]
    for each in forged:
        with refused(pb.RULE_INVALID_FIELD, grpc.StatusCode.INVALID_ARGUMENT) as refusal:
            call(page_token=each)
        assert "page_token" in refusal.message


def test_a_bad_operation_fails_alone_unless_it_cannot_be_decoded(daemon):
    daemon.apply(cell_b())
    good = pb.Operation(allocate=voice(ue=1))
    with refused(pb.RULE_INVALID_FIELD) as refusal:
        daemon.scheduler.Batch(operations=[good, pb.Operation(allocate=voice(ue=2, mode=99))])
    assert "operations[1].allocate.mode" in refusal.message
    assert daemon.links() == []

    bad = [pb.Operation(), pb.Operation(allocate=voice(ue=0))]
    outcomes = daemon.scheduler.Batch(operations=[*bad, good]).outcomes
    assert [outcome.refused.rule for outcome in outcomes] == [pb.RULE_INVALID_FIELD] * 2 + [0]
    assert [link.ue for link in daemon.links()] == [1]
