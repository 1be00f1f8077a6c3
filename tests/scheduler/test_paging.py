"""Lists, their filters and their pages."""

from harness import (VOICE_CAPACITY, batch, cell_a, fill_cells, grant, held, pb, release,
                     take_lease, voice)


def pages(method, **fields):
    token = ""
    while True:
        page = method(page_token=token, **fields)
        yield page
        if not (token := page.next_page_token):
            return


def test_pages_of_links_add_up(daemon):
    fill_cells(daemon, range(1, 51))
    everything = [(cell, ue) for cell in range(1, 51) for ue in range(1, VOICE_CAPACITY + 1)]
    for size in (0, VOICE_CAPACITY, 100, 2**32 - 1):
        found = list(pages(daemon.scheduler.ListLinks, page_size=size))
        assert [(it.cell, it.ue) for page in found for it in page.links] == everything
        assert 1 < len(found) and all(len(page.links) <= (size or 256) for page in found)


def test_filters_of_links_must_all_match(daemon):
    lease = take_lease(daemon)
    for request in (voice(1), voice(2, lease=lease), voice(1, 2, lease=lease), voice(3, 2)):
        grant(daemon, request)
    for filters, expected in [
        ({"cells": [2, 9, 2]}, [(2, 1), (2, 3)]),
        ({"ues": [3, 1]}, [(1, 1), (2, 1), (2, 3)]),
        ({"leases": [lease]}, [(1, 2), (2, 1)]),
        ({"leases": [0]}, [(1, 1), (2, 3)]),
        ({"cells": [2], "ues": [1, 2], "leases": [lease]}, [(2, 1)]),
        ({"cells": [9]}, []),
    ]:
        assert [(it.cell, it.ue) for it in daemon.links(page_size=1, **filters)] == expected


def test_a_link_that_stays_is_listed_once_whatever_happens_between_pages(daemon):
    fill_cells(daemon, [1, 2, 3], 10)
    staying, listed = held(daemon), []
    for page in pages(daemon.scheduler.ListLinks, page_size=4):
        listed += [(it.cell, it.ue) for it in page.links]
        if page.links:
            last = page.links[-1]
            daemon.scheduler.Batch(batch(release(last.ue, last.cell), voice(100 + len(listed), 1)))
        if len(listed) == 12:
            daemon.admin.DeleteCells(cells=[1], force=True)
    assert len(listed) == len(set(listed)) and set(listed) >= staying


def test_pages_of_cells_and_of_leases(daemon):
    daemon.apply(cell_a(9), cell_a(0), cell_a(5))
    daemon.admin.SetLock(cell=5, lock=pb.Lock(scope=pb.LOCK_SCOPE_SLOT, slot=4), locked=True)
    for filters, expected in [({}, [0, 1, 2, 5, 9]), ({"cells": [9, 1, 7]}, [1, 9]),
                              ({"chip_rate": pb.CHIP_RATE_3_84_MCPS}, [0, 5, 9]),
                              ({"locked_only": True}, [5])]:
        assert [it.cell.id for page in pages(daemon.scheduler.ListCells, page_size=2, **filters)
                for it in page.cells] == expected

    ids = [take_lease(daemon) for _ in range(5)]
    assert [it.id for page in pages(daemon.scheduler.ListLeases, page_size=2)
            for it in page.leases] == sorted(ids)
