"""A client that knows only what released.txt lists keeps working in cells that use all that has
been added since: pools, closed slots, priorities, pre-emption and renumbered carriers."""

import grpc
import pytest
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

from harness import SOURCE_DIR, TIMEOUT, error_of, grant, grant_all, pb, voice
from test_compatibility import RELEASED

CELL, CALLS = 11, 29  # A sector of the example site, and the voice calls that it holds.
VOICE = [{"bearer": "amr12.2"}]


def released_file():
    """Today's tddrm.proto, without all that is not in released.txt."""
    names = {line.split()[1].split("(")[0] for line in RELEASED}
    file = descriptor_pb2.FileDescriptorProto.FromString(pb.DESCRIPTOR.serialized_pb)

    def prune(items, scope):
        for item in [item for item in items if f"{scope}.{item.name}" not in names]:
            items.remove(item)

    names |= {name.rpartition(".")[0] for name in names}
    prune(file.message_type, file.package)
    prune(file.enum_type, file.package)
    for owners, members in [(file.message_type, "field"), (file.enum_type, "value"),
                            (file.service, "method")]:
        for owner in owners:
            prune(getattr(owner, members), f"{file.package}.{owner.name}")
    return file


class ReleasedClient:
    """Has a method for each released RPC, which takes the request's fields."""

    def __init__(self, channel):
        pool = descriptor_pool.DescriptorPool()
        pool.AddSerializedFile(released_file().SerializeToString())
        self.factory = message_factory.MessageFactory(pool)
        for service in ("SchedulerService", "AdminService"):
            for method in pool.FindServiceByName(f"tddrm.v1.{service}").methods:
                setattr(self, method.name, self.bind(channel, method))

    def bind(self, channel, method):
        request, response = map(self.factory.GetPrototype, (method.input_type, method.output_type))
        kind = channel.unary_stream if method.name in ("Watch", "Backup") else channel.unary_unary
        call = kind(f"/{method.containing_service.full_name}/{method.name}",
                    request.SerializeToString, response.FromString)
        return lambda **fields: call(request(**fields), timeout=TIMEOUT)


@pytest.fixture
def old(daemon):
    daemon.ctl("cell", "apply", SOURCE_DIR / "etc/site-hsdpa.yaml")
    return ReleasedClient(daemon.client.channel)


def urgent(ue):
    return voice(ue, CELL, priority={"level": 1, "preempt": True})


def test_the_client_is_a_released_one(old):
    cell = old.GetCell(cell=CELL)
    assert hasattr(old, "SetLock") and not hasattr(old, "SetLocks")
    assert hasattr(cell, "usage") and not hasattr(cell, "pools")


def test_what_it_sees_as_free_is_what_it_can_have(old):
    """It knows nothing of pools and closed slots, so the states of the codes must say it all."""
    state = old.GetCell(cell=CELL)
    assert 0 < state.usage.downlink_used < state.usage.downlink_total
    for slot in state.slots:
        assert all(channel.ue == 0 for channel in slot.channels)
        for index in range(1, 17, 2):  # Each is the first of its code group.
            request = dict(cell=CELL, ue=1, dry_run=True, carriers=[slot.carrier], demands=[
                {"direction": slot.direction, "slots": [slot.slot],
                 "codes": [{"sf": 16, "index": index}]}])
            if slot.code_states[index - 1] == pb.CODE_STATE_FREE:
                assert old.Allocate(**request).link.channels[0].code.index == index
            else:
                error = error_of(old.Allocate, **request)
                assert error.code() == grpc.StatusCode.FAILED_PRECONDITION


def test_its_calls_fill_the_cell_and_are_never_preempted(daemon, old):
    assert old.GetCapacity(cell=CELL, demands=VOICE).links == CALLS
    for ue in range(1, CALLS + 1):
        old.Allocate(cell=CELL, ue=ue, demands=VOICE)
    for error in (error_of(old.Allocate, cell=CELL, ue=99, demands=VOICE),
                  error_of(daemon.scheduler.Allocate, urgent(99))):
        assert error.code() == grpc.StatusCode.RESOURCE_EXHAUSTED
    assert len(old.ListLinks().links) == CALLS and not old.Verify().violations


def test_its_changes_keep_what_it_cannot_see(daemon, old):
    priority = pb.Priority(level=5, preemptable=True)
    grant(daemon, voice(7, CELL, priority=priority))
    old.Allocate(cell=CELL, ue=7, demands=[{"bearer": "64k"}], mode=pb.ALLOCATE_MODE_REPLACE)
    assert daemon.links()[0].priority == priority

    expected = daemon.scheduler.GetCell(cell=CELL).cell
    cell = old.GetCell(cell=CELL).cell
    cell.name = expected.name = "renamed"
    assert old.ApplyCells(cells=[cell]).updated == [CELL]
    assert daemon.scheduler.GetCell(cell=CELL).cell == expected


def test_its_watch_follows_preemption_and_renumbering(daemon, old):
    """The copy is kept by each event's kind alone, since the causes are new to it."""
    watch = old.Watch(cells=[CELL])
    links, cells, causes = {}, {}, set()

    def catch_up():
        state, revision = old.GetCell(cell=CELL), 0
        while revision < state.revision:
            response = next(watch)
            revision = response.revision
            for event in response.events:
                causes.add(event.cause)
                if event.HasField("link"):
                    links[event.link.ue] = event.link
                elif event.HasField("released_ue"):
                    del links[event.released_ue]
                else:
                    cells[event.cell] = event.settings.cell
        assert links == {link.ue: link for link in old.ListLinks().links}
        assert cells == {CELL: state.cell}

    grant_all(daemon, [voice(ue, CELL, priority={"level": 9, "preemptable": True})
                       for ue in range(1, CALLS + 1)])
    catch_up()
    assert daemon.scheduler.Allocate(urgent(99)).preempted_links
    catch_up()

    cell = daemon.scheduler.GetCell(cell=CELL).cell
    _, second, third = cell.carriers
    second.uarfcn, third.uarfcn = third.uarfcn, second.uarfcn
    daemon.apply(cell)
    catch_up()
    assert len(links) == CALLS and {pb.CAUSE_PREEMPTED, pb.CAUSE_RENUMBERED} <= causes
    watch.cancel()
