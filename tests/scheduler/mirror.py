"""What a watcher knows, built from events. It checks the promises of tddrm.proto on the way."""

from harness import comparable, pb


class Mirror:
    def __init__(self):
        self.clear()

    def clear(self):
        self.settings, self.links, self.midambles = {}, {}, {}
        self.events = []  # Since the snapshot.
        self.revision = self.database_id = 0
        self.synced = False

    def take(self, response):
        for event in response.events:
            assert (event.cause != pb.CAUSE_SNAPSHOT) == self.synced, event
            if self.synced:
                assert self.revision < event.revision <= response.revision, event
                assert not self.events or self.events[-1].revision <= event.revision, event
                self.events.append(event)
            self._apply(event)
        if response.synced:
            assert response.database_id and self.database_id in (0, response.database_id)
            self.synced, self.database_id = True, response.database_id
        assert response.revision >= self.revision if self.synced else response.revision == 0
        self.revision = response.revision

    def _apply(self, event):
        kind = event.WhichOneof("kind")
        assert kind == "settings" or event.cell in self.settings, event
        if kind == "link":
            assert event.link.cell == event.cell
            assert self.synced or (event.cell, event.link.ue) not in self.links
            self.links[event.cell, event.link.ue] = comparable(event.link)
        elif kind == "released_ue":
            del self.links[event.cell, event.released_ue]
        else:
            self.midambles = {at: it for at, it in self.midambles.items() if at[0] != event.cell}
            self.settings[event.cell] = event.settings
        if kind == "cell_deleted":
            assert not any(cell == event.cell for cell, _ in self.links)
            del self.settings[event.cell]
        for slot in event.slots:
            self.midambles[event.cell, slot.carrier, slot.slot] = list(slot.common_midambles)

    def read(self, stream, until=0):
        """Takes responses until it is in step with that revision."""
        while not self.synced or self.revision < until:
            self.take(next(stream))
        return self

    def read_events(self, stream, count):
        start = len(self.events)
        while len(self.events) < start + count:
            self.take(next(stream))
        return self.events[start:]

    def catch_up(self, stream, daemon):
        """For a watch of all cells. The last change must have been one that makes an event."""
        return self.read(stream, daemon.scheduler.GetStatus().revision)

    def assert_equals(self, daemon):
        summaries = daemon.scheduler.ListCells(page_size=1000).cells
        assert self.settings == {it.cell.id: pb.CellSettings(cell=it.cell, locks=it.locks)
                                 for it in summaries}
        assert self.links == {(it.cell, it.ue): comparable(it) for it in daemon.links()}
        assert {at: it for at, it in self.midambles.items() if it} == {
            (cell, slot.carrier, slot.slot): list(slot.common_midambles)
            for cell in self.settings for slot in daemon.scheduler.GetCell(cell=cell).slots
            if slot.common_midambles}
