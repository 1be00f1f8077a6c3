"""A dry run of a handover or a batch foretells the real one, and leaves no trace."""

import pytest

from ctl_helpers import parse
from harness import VOICE_CAPACITY, fill_cells, pb


def state(daemon):
    status = daemon.scheduler.GetStatus()
    return status.revision, status.grants, status.releases, daemon.links()


def foretold(daemon, *words, **options):
    """Runs a command dry and then in earnest, and returns the channels that it granted."""
    before = state(daemon)
    watch = daemon.scheduler.Watch()
    assert next(watch).synced
    dry = daemon.ctl(*words, "--json", "--dry-run", **options)
    assert state(daemon) == before
    daemon.admin.SetLock(cell=2, locked=True, lock={"scope": pb.LOCK_SCOPE_SLOT})
    assert [event.cause for event in next(watch).events] == [pb.CAUSE_LOCK]
    watch.cancel()
    daemon.restart(kill=True)
    assert daemon.links() == before[-1]

    real = daemon.ctl(*words, "--json", **options)
    dry, real = (parse(done.stdout, pb.BatchResponse).outcomes[-1].allocated.link.channels
                 for done in (dry, real))
    assert dry == real and real
    return real


@pytest.mark.parametrize("target, flags", [(2, []), (1, []), (1, ["--new-ue", 99])])
def test_a_handover_out_of_a_locked_slot(daemon, target, flags):
    fill_cells(daemon, [1, 2], calls=1)
    daemon.scheduler.Release(cell=2, ue=1)
    slot = daemon.links()[0].channels[0].slot
    for cell in (1, 2):
        daemon.ctl("lock", cell, "--slot", slot)
    channels = foretold(daemon, "handover", 1, 1, target, *flags)
    assert slot not in [channel.slot for channel in channels]


def test_a_release_makes_room_for_what_follows_it(daemon):
    fill_cells(daemon, [1, 2], calls=VOICE_CAPACITY)
    refusal = daemon.ctl("handover", 1, 1, 2, "--new-ue", 99, "--dry-run", status=3).stderr
    assert refusal.startswith("refused (no-capacity): cell 2 has no room")
    foretold(daemon, "batch", "-", input="""operations:
        - release: {cell: 1, ue: 1, request_id: 1}
        - allocate: {cell: 1, ue: 99, request_id: 2, demands: [{bearer: amr12.2}]}""")
