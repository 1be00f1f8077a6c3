"""Flags reach the fields that they name, as a server of the test's own sees them."""

import concurrent.futures
import json
import threading

import grpc
import pytest

from ctl_helpers import Running, ctl_pb, on_terminal, parse
from harness import TIMEOUT, cell_b, ctl, pb, voice

HOSTILE = "a\033]0;title\007\u009b2J\nb"


class Server(grpc.GenericRpcHandler):
    """Keeps each request's bytes, and answers with what `replies` has for its method."""

    def __init__(self, path):
        self.path, self.requests, self.replies = path, [], {}

    def service(self, details):
        method = details.method.split("/")[-1]

        def answer(request, context):
            self.requests.append(request)
            reply = self.replies.get(method, pb.GetStatusRequest())
            return (reply(context) if callable(reply) else reply).SerializeToString()

        if method == "Backup":
            return grpc.unary_stream_rpc_method_handler(lambda *call: iter([answer(*call)]))
        return grpc.unary_unary_rpc_method_handler(answer)

    def ctl(self, line, **options):
        return ctl("--socket", self.path, *line.split(), **options)


@pytest.fixture
def server(make_daemon):
    # The folder of a daemon that is never started has a name short enough for a socket.
    handler = Server(make_daemon().socket)
    with concurrent.futures.ThreadPoolExecutor(2) as threads:
        running = grpc.server(threads, [handler])
        running.add_insecure_port(f"unix:{handler.path}")
        running.start()
        yield handler
        running.stop(0).wait()


def unset_fields(*messages):
    return set(messages[0].DESCRIPTOR.fields_by_name) - {
        field.name for message in messages for field, _ in message.ListFields()}


def test_every_field_of_allocate_can_be_set(server):
    server.ctl("""allocate 3 4000000000 --power -1.5
        --dl 16/5-6,2xSF16 --slot 6,4-5 --slot-count 2 --type pdsch --scheme ue-specific
            --midamble 3 --burst-type 2 --beamforming --closed-loop --sole-occupant
            --midamble-signalling --frames 8:2:4 --tfci every-slot
        --bearer amr12.2 --direction ul --frames 4:any:2
        --ul SF8 --frames 2:0 --any-offset
        --carrier 2,0 --mode replace --dry-run --request-id 18446744073709551615 --if-revision 12
        --lease 13 --max-dl-slots 1 --max-ul-slots 2 --max-dl-codes 3 --max-ul-codes 4
        --min-dl-sf 16 --min-ul-sf 8 --duration 50 --start-frame 0 --current-frame 4000
        --priority 3 --preempt --preemptable
        --ends-at 14 --signal --parameters -""", input="{frame_offset: 0, uplink: [{id: 2}]}")
    (request,) = map(pb.AllocateRequest.FromString, server.requests)
    assert request == pb.AllocateRequest(
        cell=3, ue=4000000000, carriers=[2, 0], mode=pb.ALLOCATE_MODE_REPLACE, dry_run=True,
        request_id=2**64 - 1, if_revision=12, lease=13, ends_at_ms=14,
        priority=pb.Priority(level=3, preempt=True, preemptable=True),
        signalling=pb.SignallingRequest(rrc=True, nbap_setup=True, parameters=pb.LinkParameters(
            frame_offset=0, uplink=[pb.CctrchParameters(id=2)])),
        capability=pb.UeCapability(max_downlink_slots=1, max_uplink_slots=2, max_downlink_codes=3,
                                   max_uplink_codes=4, min_downlink_sf=16, min_uplink_sf=8),
        lifetime=pb.Lifetime(duration_frames=50, start_frame=0, current_frame=4000),
        demands=[
            pb.Demand(direction=pb.DIRECTION_DOWNLINK, slots=[6, 4, 5], slot_count=2,
                      codes=[pb.CodeDemand(sf=16, index=5, count=2), pb.CodeDemand(sf=16, count=2)],
                      type=pb.CHANNEL_TYPE_PDSCH, scheme=pb.MIDAMBLE_SCHEME_UE_SPECIFIC, midamble=3,
                      burst_type=2, beamforming=True, closed_loop_diversity=True,
                      sole_occupant=True, midamble_signalling=True, power_offset_db=-1.5,
                      frames=pb.FramePattern(period=8, offset=2, length=4),
                      tfci=pb.TFCI_USE_EVERY_SLOT),
            pb.Demand(bearer="amr12.2", direction=pb.DIRECTION_UPLINK, power_offset_db=-1.5,
                      frames=pb.FramePattern(period=4, length=2), any_offset=True),
            pb.Demand(direction=pb.DIRECTION_UPLINK, codes=[pb.CodeDemand(sf=8, count=1)],
                      power_offset_db=-1.5, frames=pb.FramePattern(period=2, length=1),
                      any_offset=True)])
    for messages in ([request], request.demands, [request.capability], [request.lifetime],
                     [request.priority]):
        assert not unset_fields(*messages), "the API has a field that no flag sets"


def test_a_grant_without_the_encodings_that_were_asked_for_is_a_failure(server):
    """This is how a daemon that does not know the field answers."""
    server.replies["Allocate"] = pb.AllocateResponse(link=pb.Link(cell=1, ue=7))
    assert "was granted, but" in server.ctl("allocate 1 7 --dl SF16 --signal", status=1).stderr


def test_a_handover_asks_for_what_the_link_has(server):
    def channel(direction, slot, sf, index, **fields):
        return pb.Channel(direction=direction, slot=slot, code=pb.Code(sf=sf, index=index),
                          type=pb.CHANNEL_TYPE_DPCH, midamble=index, **fields)

    up, down = pb.DIRECTION_UPLINK, pb.DIRECTION_DOWNLINK
    half = pb.FramePattern(period=2, offset=1, length=1)
    server.replies["ListLinks"] = pb.ListLinksResponse(links=[pb.Link(
        cell=1, ue=7, revision=40, lease=5, priority={"level": 4, "preemptable": True}, channels=[
            channel(up, 1, 8, 5), channel(up, 1, 2, 1),
            *(channel(down, slot, 16, index, beamforming=True, frames=half)
              for slot in (4, 6) for index in (3, 9))])])
    server.ctl("handover 1 7 2")
    batch = pb.BatchRequest.FromString(server.requests[-1])
    leave, enter = batch.operations[0].release, batch.operations[1].allocate
    assert batch.atomic and (leave.cell, leave.ue, leave.if_revision) == (1, 7, 40)
    assert (enter.cell, enter.ue, enter.lease, enter.mode) == (2, 7, 5, pb.ALLOCATE_MODE_CREATE)
    assert enter.priority == pb.Priority(level=4, preemptable=True)
    assert list(enter.demands) == [
        pb.Demand(direction=up, type=pb.CHANNEL_TYPE_DPCH, slot_count=1,
                  codes=[pb.CodeDemand(sf=2, count=1), pb.CodeDemand(sf=8, count=1)]),
        pb.Demand(direction=down, type=pb.CHANNEL_TYPE_DPCH, slot_count=2, beamforming=True,
                  codes=[pb.CodeDemand(sf=16, count=2)], any_offset=True,
                  frames=pb.FramePattern(period=2, length=1))]


@pytest.mark.parametrize("unconfirmed", [False, True])
def test_an_unconfirmed_midamble_gets_one_note(server, unconfirmed):
    """That of a grant is on standard error, so a script reads the same as before."""
    channels = [pb.Channel(ue=7, slot=slot, midamble_unconfirmed=unconfirmed) for slot in (4, 5)]
    server.replies["Allocate"] = pb.AllocateResponse(link={"channels": channels})
    server.replies["GetLayer1View"] = pb.GetLayer1ViewResponse(
        channels=[{"channel": channel} for channel in channels])
    grant, view = server.ctl("allocate 1 7 --dl SF16"), server.ctl("layer1 1 4")
    assert "confirmed" not in grant.stdout
    assert grant.stderr.count("not confirmed") == view.stdout.count("not confirmed") == unconfirmed


def test_bad_news_is_a_failure(server):
    server.replies["GetStatus"] = pb.GetStatusResponse(storage_error="disk full")
    server.replies["Verify"] = pb.VerifyResponse(
        cells=1, violations=[pb.Violation(cell=4, rule=pb.RULE_CODE_IN_USE, message="8/1 twice")])
    assert "refusing changes: disk full" in server.ctl("status", status=1).stdout
    assert "cell 4 (code-in-use): 8/1 twice" in server.ctl("verify", status=1).stdout


def test_a_change_with_no_answer_is_not_called_unreachable(server):
    def drop(context):
        context.abort(grpc.StatusCode.UNAVAILABLE, "the commit failed")

    server.replies["SetLock"] = drop
    done = server.ctl("lock 1 --json", status=1)
    assert parse(done.stdout, ctl_pb.Failure).error.outcome_unknown
    assert "may or may not" in done.stderr


def test_a_short_backup_is_not_kept(server, tmp_path):
    server.replies["Backup"] = pb.BackupResponse(data=b"half", size=8)
    assert "4 bytes of 8" in server.ctl("backup copy", cwd=tmp_path, status=1).stderr
    assert not list(tmp_path.iterdir())


def test_a_backup_spares_a_file_that_appears_meanwhile(server, tmp_path):
    def race(_):
        (tmp_path / "copy").write_text("another's")
        return pb.BackupResponse(data=b"ours", size=4)

    server.replies["Backup"] = race
    assert "exists" in server.ctl("backup copy", cwd=tmp_path, status=1).stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["another's"]


def test_an_interrupted_backup_leaves_nothing(server, tmp_path):
    asked, ended = threading.Event(), threading.Event()

    def stall(_):
        asked.set()
        ended.wait(TIMEOUT)
        return pb.BackupResponse()

    server.replies["Backup"] = stall
    with Running("--socket", server.path, "backup", tmp_path / "copy") as running:
        assert asked.wait(TIMEOUT)
        running.process.terminate()
        assert "interrupted" in running.finish(status=1)
    ended.set()
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("words, status", [
    (["cell", "list"], 0), (["cell", "show", 1], 0), (["lease", "list"], 0), (["status"], 1),
    (["cell", "show", HOSTILE], 3), (["verify"], 1), (["capacity", 1, "--dl", "SF16"], 0),
    (["lock", 1], 3), ([HOSTILE], 2),
    (["cell", "check", HOSTILE], 1), (["backup", f"no/{HOSTILE}"], 1),
])
def test_nobodys_text_reaches_a_terminal_raw(server, words, status):
    cell = cell_b(name=HOSTILE)
    server.replies = {
        "ListCells": pb.ListCellsResponse(cells=[pb.CellSummary(cell=cell, usage=pb.Usage())]),
        "GetCell": pb.GetCellResponse(cell=cell),
        "ListLeases": pb.ListLeasesResponse(leases=[pb.Lease(name=HOSTILE)]),
        "GetStatus": pb.GetStatusResponse(version=HOSTILE, storage_error=HOSTILE),
        "Verify": pb.VerifyResponse(violations=[pb.Violation(message=HOSTILE)]),
        "GetCapacity": pb.GetCapacityResponse(
            limit=pb.Refusal(message=HOSTILE, slots=[pb.SlotRefusal(message=HOSTILE)])),
        "SetLock": lambda context: context.abort(grpc.StatusCode.PERMISSION_DENIED, HOSTILE),
    }
    output = on_terminal("--socket", server.path, *words, status=status, env={"NO_COLOR": 1})
    assert "title" in output and "2J\n" not in output
    assert output.replace("\n", "").isprintable()


def from_a_later_daemon(message):
    """Gives each enum of a message, and of those in it, a value that has no name today, and each
    message a field that has none."""
    for field in message.DESCRIPTOR.fields:
        value = getattr(message, field.name)
        repeated = field.label == field.LABEL_REPEATED
        if field.enum_type and repeated:
            value.extend([77] * 16)
        elif field.enum_type:
            setattr(message, field.name, 77)
        elif field.message_type and (repeated or message.HasField(field.name)):
            for item in value if repeated else [value]:
                from_a_later_daemon(item)
    message.MergeFromString(b"\xb8\x3e\x01")  # Field 999 is 1.
    return message


@pytest.mark.parametrize("line, status, words", [
    ("cell show 1", 0, ["77 Mcps", "TS4  ? 77", "|?  |", "use: 77", "type 77 pool", "scope 77"]),
    ("cell list", 0, ["77", "part"]),
    ("cell export", 0, ["the daemon is newer"]),
    ("link list", 0, ["7"]),
    ("link show 1 7", 0, ["??  TS4", "type 77", "the daemon is newer"]),
    ("handover 1 7 2", 1, ["the daemon is newer", "does not understand"]),
    ("allocate 1 7 --dl SF16", 0, ["??  TS4", "type 77"]),
    ("layer1 1 4", 0, ["77 scheme", "type 77"]),
    ("capacity 1 --dl SF16", 0, ["Limit (77)", "TS0 (77, 77)"]),
    ("batch -", 0, ["does not know"]),
    ("verify", 1, ["cell 0 (77)"]),
])
def test_what_a_later_daemon_adds_is_not_taken_for_something_else(server, line, status, words):
    own = pb.Channel(slot=4, code=pb.Code(sf=16, index=1))
    link = pb.Link(cell=1, ue=7, channels=[own])
    server.replies = {method: from_a_later_daemon(reply) for method, reply in {
        "GetCell": pb.GetCellResponse(cell=cell_b(), locks=[{}], pools=[{}],
                                      slots=[pb.SlotState(slot=4, channels=[own])]),
        "ListCells": pb.ListCellsResponse(cells=[{"cell": cell_b(), "usage": {}, "locks": [{}]}]),
        "ListLinks": pb.ListLinksResponse(links=[link]),
        "Allocate": pb.AllocateResponse(link=link),
        "GetLayer1View": pb.GetLayer1ViewResponse(channels=[{"channel": own}]),
        "GetCapacity": pb.GetCapacityResponse(limit={"slots": [{}]}),
        "Batch": pb.BatchResponse(outcomes=[{}]),
        "Verify": pb.VerifyResponse(violations=[{}]),
    }.items()}
    batch = "operations: [{release: {cell: 1, ue: 7}}]"
    done = server.ctl(line, status=status, input=batch)
    assert [word for word in words if word not in done.stdout + done.stderr] == [], done
    assert json.loads(server.ctl(line + " --json", status=status, input=batch).stdout)


def test_names_are_found_in_a_daemon_that_cannot_filter_by_them(server):
    server.replies["ListCells"] = pb.ListCellsResponse(
        cells=[{"cell": cell_b(4, name="hill")}, {"cell": cell_b(5, name="market")}])
    server.ctl("release market 7")
    assert pb.ReleaseRequest.FromString(server.requests[-1]).cell == 5


def test_lists_join_their_pages(daemon):
    daemon.apply(*(cell_b(id) for id in range(1, 1102)))
    for cell in (1, 2, 3):
        daemon.scheduler.Allocate(voice(ue=10 + cell, cell=cell))
    listed = parse(daemon.ctl("cell", "list", "--json").stdout, pb.ListCellsResponse)
    assert [summary.cell.id for summary in listed.cells] == list(range(1, 1102))
    assert daemon.ctl("cell", "export").stdout.count("- id:") == 1101

    first = parse(daemon.ctl("link", "list", "--limit", 2, "--json").stdout, pb.ListLinksResponse)
    assert first.next_page_token in daemon.ctl("link", "list", "--limit", 2).stderr
    rest = parse(daemon.ctl("link", "list", "--page-token", first.next_page_token, "--json").stdout,
                 pb.ListLinksResponse)
    assert [[link.ue for link in page.links] for page in (first, rest)] == [[11, 12], [13]]
    assert not rest.next_page_token
    assert daemon.ctl("link", "list", "--cell", 1, "--ue", 12, "--json").stdout == "{}\n"
