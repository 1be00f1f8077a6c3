"""Random changes of every kind that a watcher must follow."""

import grpc

from harness import (allocation, batch, cell_b, downlink, pb, refusal_of, release, take_lease,
                     uplink, voice)


class Churn:
    def __init__(self, daemon, rng, cells):
        self.daemon, self.rng, self.cells = daemon, rng, cells
        self.lease = take_lease(daemon)

    def operation(self):
        rng = self.rng
        cell, ue = rng.choice(self.cells), rng.randint(1, 20)
        frames = rng.choice([None, pb.FramePattern(period=4, offset=rng.randrange(4), length=1)])
        some_codes = [pb.SlotCode(slot=rng.randint(4, 6), code=pb.Code(sf=16, index=index))
                      for index in rng.sample(range(1, 17), 8)]
        priority = pb.Priority(level=rng.randint(1, 14), preempt=rng.random() < 0.5,
                               preemptable=rng.random() < 0.8)
        return rng.choice([
            voice(ue, cell, lease=rng.choice([0, self.lease]), priority=priority),
            allocation(ue, downlink(rng.randint(1, 4), frames=frames), cell=cell),
            allocation(ue, uplink(2, slots=[2]), cell=cell, priority=priority),
            allocation(ue, uplink(rng.choice([4, 8, 16])),
                       downlink(2, beamforming=rng.random() < 0.2),
                       cell=cell, mode=pb.ALLOCATE_MODE_REPLACE),
            release(ue, cell),
            release(ue, cell, codes=some_codes),
        ])

    def change_links(self):
        operations = [self.operation() for _ in range(self.rng.randint(1, 6))]
        self.daemon.scheduler.Batch(batch(*operations, atomic=self.rng.random() < 0.4))

    def change_plan(self):
        cell = cell_b(self.rng.choice(self.cells), name=f"n{self.rng.randrange(3)}",
                      pattern=self.rng.choice(["DUUUDDD", "DUUDDDD"]),
                      max_midambles=self.rng.choice([8, 8, 16]), carriers=self.rng.randint(1, 3))
        for carrier, uarfcn in zip(cell.carriers, self.rng.sample([0, 10054, 10062], 3)):
            carrier.uarfcn = uarfcn
        self.daemon.apply(cell, force=self.rng.random() < 0.7)

    def change_lock(self):
        self.daemon.admin.SetLock(cell=self.rng.choice(self.cells), locked=self.rng.random() < 0.4,
                                  lock=pb.Lock(scope=pb.LOCK_SCOPE_SLOT, slot=4))

    def change_lease(self):
        self.daemon.scheduler.RevokeLease(lease=self.lease)
        self.lease = take_lease(self.daemon)

    def force_release(self):
        self.daemon.admin.ForceRelease(ues=[self.rng.randint(1, 20)])

    def delete_cell(self):
        cell = self.rng.choice(self.cells)
        self.daemon.admin.DeleteCells(cells=[cell], force=True)
        self.daemon.apply(cell_b(cell))

    def run(self, steps):
        """The last change makes an event, so a watcher can tell when it has seen them all."""
        kinds = 40 * [self.change_links] + 4 * [self.change_plan] + [
            self.change_lock, self.change_lease, self.force_release, self.delete_cell]
        for _ in range(steps):
            try:
                self.rng.choice(kinds)()
            except grpc.RpcError as error:
                assert refusal_of(error), error
        self.daemon.apply(cell_b(0, name=str(self.rng.random())))
