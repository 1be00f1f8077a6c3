"""A client that makes every kind of change, and knows from its own calls what must be there.

An actor has three cells to itself and one call under way at most. So after any fault the daemon
must hold exactly what was acknowledged, with the unanswered call either whole or absent. The
model knows no radio rule: it takes a link's codes from the reply, and holds the daemon to them.
"""

import collections
import dataclasses
import itertools
import time

import grpc

import harness
from harness import pb

SHORT_TTL_MS = 100
LONG_TTL_MS = 86_400_000

# The UARFCNs of an actor's last cell, whose secondary carriers change places now and then.
UARFCNS = (10054, 10062, 10070)


class WrongState(AssertionError):
    """The daemon holds something other than what it acknowledged."""


@dataclasses.dataclass
class Step:
    """`effects` maps keys to None (gone), to a value, or to a test of the new value."""

    kind: str
    method: str
    request: object
    effects: dict
    learn: object = None  # Given the reply, returns the values that `effects` has tests for.
    repeatable: bool = False  # It has request ids.
    read_back: bool = False  # Its reply lacks the values, so they are read afterwards.
    gradual: bool = False  # It may take several commits.
    ends: float = None  # The earliest moment at which what it makes may go by itself.

    def send(self, client, **options):
        service = client.admin if hasattr(client.admin, self.method) else client.scheduler
        return getattr(service, self.method)(self.request, **options)


def _links_in(*replies):
    return {("link", r.link.cell, r.link.ue): harness.comparable(r.link)
            for r in replies if r.HasField("link")}


def _matches(value, effect):
    return value is not None and effect(value) if callable(effect) else value == effect


def _codes(channels):
    return collections.Counter((channel.direction, channel.code.sf) for channel in channels)


class Actor:
    KINDS = {"grant": 8, "extend": 2, "replace": 3, "release": 6, "handover": 4, "bad_batch": 1,
             "plan": 1, "delete_cell": 0.3, "lock": 1, "force": 1, "lease": 0.4, "revoke": 0.6,
             "short_lease": 1, "expiring_grant": 2, "timed_grant": 1, "preempt": 2, "reorder": 2}
    LASTING_KINDS = [kind for kind in KINDS
                     if kind not in ("short_lease", "expiring_grant", "timed_grant")]

    def __init__(self, first_cell, rng):
        self.cells = [first_cell, first_cell + 1, first_cell + 2]
        self.rng = rng
        self.held = {}
        self.expiring = {}  # Keys that may vanish, and the earliest moment at which they may.
        self.pending = None
        self.revision = 0
        self.counts = collections.Counter()
        self._numbers = itertools.count(1)
        self._prefix = f"actor {first_cell}: "

    def observe(self, client):
        seen = {("link", link.cell, link.ue): harness.comparable(link)
                for link in client.links(cells=self.cells)}
        for summary in client.scheduler.ListCells(cells=self.cells).cells:
            seen["cell", summary.cell.id] = summary.cell.name
            uarfcns = tuple(carrier.uarfcn for carrier in summary.cell.carriers)
            seen["carriers", summary.cell.id] = uarfcns
            if summary.locks:
                seen["lock", summary.cell.id] = [uarfcns[it.carrier] for it in summary.locks]
        for lease in client.scheduler.ListLeases(page_size=1000).leases:
            if lease.name.startswith(self._prefix):
                seen["lease", lease.name] = lease.id
        return seen

    def judge(self, seen):
        """Raises WrongState, or says whether the pending step took effect."""
        now = time.monotonic()
        step = self.pending or Step("", "", None, {})
        expired = {key for key, moment in self.expiring.items()
                   if moment <= now and key not in seen}
        changed = {key for key in {*seen, *self.held} - expired
                   if seen.get(key) != self.held.get(key)}
        whole = all(_matches(seen.get(key), effect) for key, effect in step.effects.items())
        if changed and not (whole and changed <= step.effects.keys()):
            key = min(changed - step.effects.keys() or changed)
            raise WrongState(f"{sorted(changed)} differ; {key} should be\n{self.held.get(key)}\n"
                             f"and is\n{seen.get(key)}\nunanswered: {step.kind} {step.request}")
        return bool(changed)

    def check(self, client):
        """Compares, and from now on holds the daemon to what it has shown."""
        seen = self.observe(client)
        applied = self.judge(seen)
        self.counts["expired"] += sum(key not in seen for key in self.expiring if key in self.held)
        if applied:
            self._note_expiring(self.pending)
        self.held, self.pending = seen, None
        self.expiring = {key: moment for key, moment in self.expiring.items() if key in seen}
        return applied

    def recover(self, client):
        """After a fault: checks, then repeats the unanswered call, which must not act twice."""
        step = self.pending
        applied = self.check(client)
        if step:
            self.counts["unanswered, whole" if applied else "unanswered, absent"] += 1
        if step and step.gradual:
            self.perform(client, step)
        elif step and step.repeatable and applied:
            for key, link in step.learn(step.send(client)).items():
                if link != self.held[key]:
                    raise WrongState(f"a repeat got\n{link}\nand not\n{self.held[key]}")
        elif step and step.repeatable:
            self.perform(client, step)

    def perform(self, client, step, **options):
        """False: it was refused. Any other error is raised, and leaves the step pending."""
        self.pending = step
        if step.gradual:
            self.expiring.update(dict.fromkeys(step.effects, 0))
        try:
            reply = step.send(client, **options)
        except grpc.RpcError as error:
            refusal = harness.refusal_of(error)
            if not refusal or refusal.rule == pb.RULE_LIMIT:
                raise
            self._check_refusal(step, refusal)
            self.pending = None
            return False
        if step.read_back:
            self._acknowledge(step, self.observe(client))
        else:
            self._acknowledge(step, step.learn(reply) if step.learn else {})
        return True

    def _check_refusal(self, step, refusal):
        expected = {"expiring_grant": pb.RULE_NOT_FOUND, "bad_batch": pb.RULE_STALE_REVISION}
        if refusal.rule not in (pb.RULE_NO_CAPACITY, expected.get(step.kind)):
            raise WrongState(f"{step.kind} {step.request} was refused: {refusal}")

    def _acknowledge(self, step, learnt):
        floor = self.revision
        for key, effect in step.effects.items():
            value = learnt.get(key) if callable(effect) else effect
            if not _matches(value, effect) or (key[0] == "link" and value
                                               and value.revision <= floor):
                raise WrongState(f"{step.request} after revision {floor} was answered {value}")
            if value is None:
                self.held.pop(key, None)
            else:
                self.held[key] = value
                self.revision = max(self.revision, getattr(value, "revision", 0))
        self._note_expiring(step)
        self.pending = None
        self.counts[step.kind] += 1

    def _note_expiring(self, step):
        if step.ends is not None:
            self.expiring.update(dict.fromkeys(step.effects, step.ends))

    def step(self, kind=None):
        """A step of this kind or of any; or one that makes what this kind needs, if it lacks."""
        kind = kind or self.rng.choices(list(self.KINDS), self.KINDS.values())[0]
        return getattr(self, f"_{kind}")() if self._keys("cell") else self._plan()

    def prepare(self, client, kind):
        """A step of just this kind, with room for it."""
        while len(self._keys("link")) > 6:
            self.perform(client, self._release())
        while (step := self.step(kind)).kind != kind:
            self.perform(client, step)
        return step

    def _keys(self, sort):
        return sorted(key for key in self.held if key[0] == sort and key not in self.expiring)

    def _pick(self, sort):
        keys = self._keys(sort)
        return self.rng.choice(keys) if keys else None

    def _allocation(self, cell, ue, kept=(), lease=0, **fields):
        """A request, and a test of the link that it must make."""
        wanted = [(pb.DIRECTION_DOWNLINK, 16, self.rng.randint(1, 4))]
        if not kept:
            wanted.append((pb.DIRECTION_UPLINK, self.rng.choice([4, 8, 16]), 1))
        demands = [pb.Demand(direction=direction, codes=[pb.CodeDemand(sf=sf, count=count)])
                   for direction, sf, count in wanted]
        request = pb.AllocateRequest(cell=cell, ue=ue, demands=demands, lease=lease,
                                     request_id=next(self._numbers), **fields)
        codes = _codes(kept) + collections.Counter({(d, sf): count for d, sf, count in wanted})
        old = self.held.get(("link", cell, ue))
        if not old:
            request.carriers.append(self.rng.randrange(len(self.held["carriers", cell])))
        if self.rng.random() < 0.5:
            request.priority.level = self.rng.randint(2, 14)
            request.priority.preemptable = self.rng.random() < 0.8
        priority = (old if old and not request.HasField("priority") else request).priority
        floor = self.revision
        return request, {("link", cell, ue): lambda link: (
            _codes(link.channels) == codes and link.lease == lease and link.priority == priority
            and link.revision > floor)}

    def _allocate(self, kind, cell, ue, ends=None, **fields):
        return Step(kind, "Allocate", *self._allocation(cell, ue, **fields), _links_in,
                    repeatable=ends is None, ends=ends)

    def _newcomer(self):
        return self._pick("cell")[1], next(self._numbers)

    def _grant(self):
        lease = self.held.get(self._pick("lease"), 0) if self.rng.random() < 0.3 else 0
        return self._allocate("grant", *self._newcomer(), lease=lease, mode=pb.ALLOCATE_MODE_CREATE)

    def _timed_grant(self):
        return self._allocate("timed_grant", *self._newcomer(), ends=time.monotonic() + 0.05,
                              lifetime=pb.Lifetime(duration_frames=5))

    def _expiring_grant(self):
        keys = [key for key, moment in self.expiring.items()
                if key[0] == "lease" and moment > time.monotonic()]
        if not keys:
            return self._short_lease()
        return self._allocate("expiring_grant", *self._newcomer(), ends=self.expiring[keys[-1]],
                              lease=self.held[keys[-1]])

    def _extend(self):
        if not (link := self.held.get(self._pick("link"))):
            return self._grant()
        return self._allocate("extend", link.cell, link.ue, kept=link.channels, lease=link.lease)

    def _replace(self):
        if not (link := self.held.get(self._pick("link"))):
            return self._grant()
        return self._allocate("replace", link.cell, link.ue, lease=link.lease,
                              mode=pb.ALLOCATE_MODE_REPLACE, if_revision=link.revision)

    def _preempt(self):
        """It asks for the very uplink code of a pre-emptable link, which is thus its one victim."""
        keys = [key for key in self._keys("link") if self.held[key].priority.preemptable]
        if not keys:
            return self._grant()
        _, cell, victim = key = self.rng.choice(keys)
        code = next(it for it in self.held[key].channels if it.direction == pb.DIRECTION_UPLINK)
        request = harness.allocation(
            next(self._numbers), harness.uplink(code.code.sf, code.code.index, slots=[code.slot]),
            cell=cell, carriers=[code.carrier], priority={"level": 1, "preempt": True},
            request_id=next(self._numbers))

        def learn(reply):
            if [(it.cell, it.ue) for it in reply.preempted_links] != [(cell, victim)]:
                raise WrongState(f"{request} should have pre-empted UE {victim}, and got {reply}")
            return _links_in(reply)

        effects = {key: None, ("link", cell, request.ue): lambda link: (
            link.priority == request.priority and link.channels[0].code == code.code)}
        return Step("preempt", "Allocate", request, effects, learn, repeatable=True)

    def _release_request(self, key):
        return pb.ReleaseRequest(cell=key[1], ue=key[2], if_revision=self.held[key].revision,
                                 request_id=next(self._numbers))

    def _release(self):
        if not (key := self._pick("link")):
            return self._grant()
        return Step("release", "Release", self._release_request(key), {key: None}, _links_in,
                    repeatable=True)

    def _handover(self):
        """Up to three links go, and as many come, in one atomic batch."""
        if not (keys := self._keys("link")):
            return self._grant()
        batch, effects = pb.BatchRequest(atomic=True), {}
        for key in self.rng.sample(keys, min(len(keys), self.rng.randint(1, 3))):
            request, effect = self._allocation(*self._newcomer())
            batch.operations.add(release=self._release_request(key))
            batch.operations.add(allocate=request)
            effects.update({key: None, **effect})
        return Step("handover", "Batch", batch, effects, repeatable=True,
                    learn=lambda reply: _links_in(*(o.allocated for o in reply.outcomes)))

    def _bad_batch(self):
        """A handover whose last operation is refused, so that all must be undone."""
        if (step := self._handover()).kind != "handover":
            return step
        step.request.operations.add(release=step.request.operations[0].release)
        step.request.operations[-1].release.request_id = next(self._numbers)
        return Step("bad_batch", "Batch", step.request, {})

    def _force(self):
        if not (key := self._pick("link")):
            return self._grant()
        return Step("force", "ForceRelease", pb.ForceReleaseRequest(cells=[key[1]], ues=[key[2]]),
                    {key: None})

    def _last_cell(self, name, uarfcns):
        cell = harness.cell_b(self.cells[-1], carriers=len(uarfcns), name=name)
        for carrier, uarfcn in zip(cell.carriers, uarfcns):
            carrier.uarfcn = uarfcn
        return cell

    def _plan(self):
        name = f"plan {next(self._numbers)}"
        cells = [harness.with_uarfcns(make(id, name=name))
                 for make, id in zip((harness.cell_b, harness.cell_a), self.cells)]
        cells.append(self._last_cell(name, self.held.get(("carriers", self.cells[-1]), UARFCNS)))
        effects = {}
        for cell in cells:
            effects["cell", cell.id] = name
            effects["carriers", cell.id] = tuple(carrier.uarfcn for carrier in cell.carriers)
        return Step("plan", "ApplyCells", pb.ApplyCellsRequest(cells=cells), effects)

    def _reorder(self):
        """Carriers 1 and 2 change places. Of their links, only the carrier and revision change."""
        cell = self.cells[-1]
        if ("cell", cell) not in self.held:
            return self._plan()
        links = {key: link for key, link in self.held.items()
                 if key[:2] == ("link", cell) and link.channels[0].carrier}
        if not links or links.keys() & self.expiring.keys():
            return self._grant()

        def renumbered(old):
            def test(link):
                expected = harness.comparable(old)
                expected.revision = link.revision
                for channel in expected.channels:
                    channel.carrier = 3 - channel.carrier
                return link == expected and link.revision > old.revision
            return test

        uarfcns = tuple(self.held["carriers", cell][number] for number in (0, 2, 1))
        request = pb.ApplyCellsRequest(cells=[self._last_cell(self.held["cell", cell], uarfcns)])
        effects = {key: renumbered(link) for key, link in links.items()}
        return Step("reorder", "ApplyCells", request, {("carriers", cell): uarfcns, **effects},
                    read_back=True)

    def _delete_cell(self):
        cell = self._pick("cell")[1]
        return Step("delete_cell", "DeleteCells", pb.DeleteCellsRequest(cells=[cell], force=True),
                    {key: None for key in self.held if key[1] == cell})

    def _lock(self):
        cell = self._pick("cell")[1]
        locked = ("lock", cell) not in self.held
        uarfcns = self.held["carriers", cell]
        lock = pb.Lock(scope=pb.LOCK_SCOPE_SLOT, carrier=uarfcns.index(max(uarfcns)), slot=6)
        return Step("lock", "SetLock", pb.SetLockRequest(cell=cell, locked=locked, lock=lock),
                    {("lock", cell): [max(uarfcns)] if locked else None})

    def _lease(self, kind="lease", ttl_ms=LONG_TTL_MS, ends=None):
        key = "lease", f"{self._prefix}{next(self._numbers)}"
        used = {id for other, id in self.held.items() if other[0] == "lease"}
        return Step(kind, "CreateLease", pb.CreateLeaseRequest(ttl_ms=ttl_ms, name=key[1]),
                    {key: lambda id: id not in used}, lambda reply: {key: reply.lease.id},
                    ends=ends)

    def _short_lease(self):
        return self._lease("short_lease", SHORT_TTL_MS, time.monotonic() + SHORT_TTL_MS / 1000)

    def _revoke(self):
        if not (key := self._pick("lease")):
            return self._lease()
        lease = self.held[key]
        links = [other for other, link in self.held.items()
                 if other[0] == "link" and link.lease == lease]
        return Step("revoke", "RevokeLease", pb.RevokeLeaseRequest(lease=lease),
                    dict.fromkeys([key, *links]), gradual=True)
