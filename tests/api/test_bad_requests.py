"""Every field of every RPC gets bad and extreme values, by a walk of the descriptors. Each request
is served where tddrm.proto allows it; else it is refused, by field, and nothing changes."""

import math
import sys

import grpc
import pytest
from google.protobuf.descriptor import FieldDescriptor as Field
from google.protobuf.message import DecodeError

import harness
import wire
from harness import cell_a, cell_b, pb, voice, with_uarfcns

HALF_RATE = pb.FramePattern(period=2, length=1)
DEMAND = pb.Demand(direction=pb.DIRECTION_DOWNLINK, codes=[pb.CodeDemand(sf=16)], frames=HALF_RATE)
# A deletion has the range of every parameter checked, and suits any link.
SIGNALLING = pb.SignallingRequest(nbap_deletion=True, parameters={
    "crnc_context_id": 5, "uplink": [{"tfcs": [{}]}], "downlink": [{"tfcs": [{}]}]})
ALLOCATE = pb.AllocateRequest(cell=1, ue=9, demands=[DEMAND], signalling=SIGNALLING,
                              lifetime=pb.Lifetime(duration_frames=10**6))
RELEASE = pb.ReleaseRequest(cell=1, ue=1, codes=[pb.SlotCode(slot=4, code=pb.Code(sf=16, index=1))])
LOCK = pb.SetLockRequest(cell=1, lock=pb.Lock(scope=pb.LOCK_SCOPE_SLOT), locked=True)
CELL = cell_a(3, carriers=[pb.Carrier(
    pattern="DUUUDDDDDDDDDDD", slots=[pb.SlotConfig(slot=4)],
    common_channels=[pb.CommonChannel(type=pb.CHANNEL_TYPE_SCCPCH, slot=5, frames=HALF_RATE,
                                      codes=[pb.Code(sf=16, index=5)])])])

# A request that is served, for each RPC that needs more than an empty one.
VALID = {
    "Allocate": ALLOCATE,
    "Release": RELEASE,
    "Batch": pb.BatchRequest(atomic=True, operations=[pb.Operation(allocate=ALLOCATE),
                                                      pb.Operation(release=RELEASE)]),
    "GetCell": pb.GetCellRequest(cell=1),
    "GetMidamble": pb.GetMidambleRequest(max_midambles=8, midamble=1),
    "GetCapacity": pb.GetCapacityRequest(cell=1, demands=[DEMAND]),
    "GetLayer1View": pb.GetLayer1ViewRequest(cell=1, slot=4),
    "ProposeRepack": pb.ProposeRepackRequest(allocate=ALLOCATE),
    "EncodeLink": pb.EncodeLinkRequest(cell=1, ue=1, signalling=SIGNALLING),
    "EncodeCell": pb.EncodeCellRequest(cell=1, parameters={"dwpch_id": 2}),
    "RenewLease": pb.RenewLeaseRequest(lease=1),
    "ApplyCells": pb.ApplyCellsRequest(cells=[CELL]),
    "DeleteCells": pb.DeleteCellsRequest(cells=[2]),
    "SetLock": LOCK,
    "SetLocks": pb.SetLocksRequest(changes=[LOCK]),
    "ForceRelease": pb.ForceReleaseRequest(cells=[1]),
}
CHANGES = {"Allocate", "Release", "Batch", "CreateLease", "RenewLease", "RevokeLease", "ApplyCells",
           "DeleteCells", "SetLock", "SetLocks", "ForceRelease"}
# What these propose or encode would lack a field that was skipped.
STRICT = CHANGES | {"ProposeRepack", "EncodeLink", "EncodeCell"}

SERVED = None
INVALID = grpc.StatusCode.INVALID_ARGUMENT
MISSING = grpc.StatusCode.NOT_FOUND
CONFLICT = grpc.StatusCode.FAILED_PRECONDITION
STALE = grpc.StatusCode.ABORTED

# What each number gets at 0 and at its maximum. Those not listed are served at 0 and invalid at
# the maximum, so a new field is tested too.
EXTREMES = {field: outcomes for outcomes, fields in {
    (SERVED, SERVED): """
        AllocateRequest.request_id ReleaseRequest.request_id Lifetime.duration_frames Cell.id
        ListLinksRequest.cells ListLinksRequest.ues ListLinksRequest.leases
        ListLinksRequest.carriers ListLinksRequest.uarfcns ListLinksRequest.slots
        ListLinksRequest.page_size ListCellsRequest.cells ListCellsRequest.page_size
        ListLeasesRequest.page_size RevokeLeaseRequest.lease WatchRequest.cells
        WatchRequest.database_id ForceReleaseRequest.ues ForceReleaseRequest.leases""",
    (INVALID, SERVED): "AllocateRequest.ue ReleaseRequest.ue EncodeLinkRequest.ue",
    (INVALID, INVALID): """
        CodeDemand.sf Code.sf Code.index FramePattern.period FramePattern.length
        GetMidambleRequest.max_midambles GetMidambleRequest.midamble
        CctrchParameters.tfci_bits CctrchParameters.ss_tpc_symbols CctrchParameters.tpc_step_db
        LinkParameters.special_burst_scheduling LinkParameters.ul_sync_step
        LinkParameters.ul_sync_frequency CellParameters.n_insync_ind
        CellParameters.n_outsync_ind HsdpaParameters.hs_scch_ids""",
    (MISSING, MISSING): """
        AllocateRequest.cell ReleaseRequest.cell GetCellRequest.cell GetCapacityRequest.cell
        GetLayer1ViewRequest.cell SetLockRequest.cell DeleteCellsRequest.cells
        ForceReleaseRequest.cells VerifyRequest.cells RenewLeaseRequest.lease
        EncodeLinkRequest.cell EncodeCellRequest.cell""",
    (SERVED, MISSING): "AllocateRequest.lease",
    (SERVED, STALE): """
        AllocateRequest.if_revision ReleaseRequest.if_revision EncodeLinkRequest.if_revision""",
    (SERVED, CONFLICT): "ReleaseRequest.lease GetLayer1ViewRequest.pdsch_ue",
    (SERVED, grpc.StatusCode.OUT_OF_RANGE): "WatchRequest.after_revision",
}.items() for field in fields.split()}

MAXIMUM = {Field.TYPE_UINT32: 2**32 - 1, Field.TYPE_UINT64: 2**64 - 1,
           Field.TYPE_DOUBLE: sys.float_info.max}
NOT_TEXT = [b"\xff", b"a\xc0\x80", b"\xed\xa0\x80", b"\xe2\x82", b"a\0b"]
CONTROLS = ["\x1b[2J", "a\nb", "\r", "\x7f", "\x9b2J", "\u202e", "\u2028"]


class Trial:
    """Sends changed copies of one RPC's valid request, each to a daemon in the same state."""

    def __init__(self, daemon, rpc):
        self.daemon, self.rpc = daemon, rpc
        self.valid = VALID.get(rpc, getattr(pb, wire.METHODS[rpc].input_type.name)())
        self.paths = list(wire.paths(self.valid.DESCRIPTOR))
        self.faults = []
        assert daemon.scheduler.CreateLease(ttl_ms=86400000).lease.id == 1
        self.reset()
        self.send("the valid request", self.valid.SerializeToString(), SERVED)

    def reset(self):
        self.daemon.apply(prune=True, force=True)
        self.daemon.apply(with_uarfcns(cell_b(carriers=2)), cell_a())
        self.daemon.scheduler.Allocate(cell=1, ue=1, carriers=[0], demands=[pb.Demand(
            direction=pb.DIRECTION_DOWNLINK, slots=[4], codes=[pb.CodeDemand(sf=16, index=1)])])
        self.daemon.scheduler.Allocate(voice(ue=2, lease=1))
        self.before = self.state()

    def state(self):
        scheduler = self.daemon.scheduler
        status = scheduler.GetStatus()
        return status.revision, status.leases, scheduler.ListLinks(), scheduler.ListCells()

    def send(self, what, data, *allowed, naming=""):
        error = wire.send(self.daemon.client, self.rpc, data)
        outcome, text = (error.code(), error.details()) if error else (SERVED, "")
        if outcome not in allowed:
            self.faults.append(f"{what}: expected one of {allowed}, got {outcome}: {text}")
        elif error and (naming not in text or not wire.is_printable(text)):
            self.faults.append(f"{what}: {text!r} should be printable and name {naming}")
        elif outcome == INVALID and not harness.refusal_of(error):
            self.faults.append(f"{what}: no Refusal came with {text!r}")

        if not error and self.rpc in CHANGES:
            assert not self.daemon.admin.Verify().violations, what
            self.reset()
        else:
            assert self.state() == self.before, f"{what} changed the state"

    def give(self, path, value, *allowed, naming=None):
        """Unless told otherwise, a refusal must give the field's whole path."""
        data, place = wire.replace(self.valid, path, wire.encode(path[-1].number, value))
        self.send(f"{place} = {value!r}", data, *allowed,
                  naming=place if naming is None else naming)

    def fields(self, *types):
        return [(path, path[-1]) for path in self.paths if path[-1].type in types]


def try_enums(trial):
    for path, field in trial.fields(Field.TYPE_ENUM):
        for value in (99, -1, 2**32 + 1):
            trial.give(path, value, INVALID)
        for value in field.enum_type.values_by_number:
            trial.give(path, value, SERVED, INVALID, naming="")


def try_numbers(trial):
    for path, field in trial.fields(*MAXIMUM):
        outcomes = EXTREMES.get(f"{field.containing_type.name}.{field.name}", (SERVED, INVALID))
        maximum = MAXIMUM[field.type]
        for value, outcome in zip((0 * maximum, maximum), outcomes):
            trial.give(path, value, outcome,
                       naming=field.name if outcome == INVALID else str(value))
    for path, _ in trial.fields(Field.TYPE_UINT32):
        trial.give(path, 2**32 + 1, INVALID)
    for path, field in trial.fields(Field.TYPE_DOUBLE):
        for value in (math.nan, math.inf, -math.inf):
            trial.give(path, value, INVALID, naming=field.name)


def try_signed_numbers(trial):
    """On the wire, n is 2n if it is positive and -2n - 1 if it is negative."""
    for path, field in trial.fields(Field.TYPE_SINT32):
        trial.give(path, 1, SERVED)
        for value in (2**32 - 2, 2**32 - 1):
            trial.give(path, value, INVALID, naming=field.name)
        trial.give(path, 2**32 + 1, INVALID)


def try_bytes(trial):
    for path, field in trial.fields(Field.TYPE_BYTES):
        trial.give(path, b"\xff\0", SERVED)
        trial.give(path, bytes(16384), INVALID, naming=field.name)


def try_flags(trial):
    for path, _ in trial.fields(Field.TYPE_BOOL):
        trial.give(path, 2**64 - 1, SERVED, INVALID, CONFLICT, naming="")


def try_strings(trial):
    for path, field in trial.fields(Field.TYPE_STRING):
        for value in NOT_TEXT:
            trial.give(path, value, INVALID)
        for value in CONTROLS + ["é" * 5000]:
            trial.give(path, value.encode(), INVALID, naming=field.name)


def try_wire_types(trial):
    for path in trial.paths:
        trial.give(path, 1 if path[-1].type == Field.TYPE_DOUBLE else 1.0, INVALID)


def try_unknown_fields(trial):
    outcome = INVALID if trial.rpc in STRICT else SERVED
    unknown = wire.encode(999, 1)
    trial.send("unknown field", trial.valid.SerializeToString() + unknown, outcome, naming="999")
    if outcome == SERVED:
        return
    for path, field in trial.fields(Field.TYPE_MESSAGE):
        data, place = wire.replace(trial.valid, (*path, field.message_type.fields[0]), unknown)
        holder = ".".join(place.split(".")[:-1])
        trial.send(f"unknown field in {holder}", data, INVALID, naming=f"{holder}: unknown field")


def try_truncations(trial):
    """Python's protobuf judges which cuts leave no message."""
    whole = trial.valid.SerializeToString() + wire.encode(999, b"end")
    for size in range(len(whole)):
        try:
            type(trial.valid).FromString(whole[:size])
        except DecodeError:
            trial.send(f"cut at {size}", whole[:size], INVALID, naming="truncated")


def try_empty_messages(trial):
    trial.send("empty request", b"", SERVED, INVALID, MISSING)
    for path, _ in trial.fields(Field.TYPE_MESSAGE):
        trial.give(path, b"", SERVED, INVALID, MISSING, naming="")


@pytest.mark.parametrize("rpc", wire.METHODS)
def test_every_field(daemon, rpc):
    trial = Trial(daemon, rpc)
    assert trial.fields(*MAXIMUM, Field.TYPE_ENUM, Field.TYPE_BOOL, Field.TYPE_STRING,
                        Field.TYPE_SINT32, Field.TYPE_BYTES,
                        Field.TYPE_MESSAGE) == [(path, path[-1]) for path in trial.paths]
    for attempt in (try_enums, try_numbers, try_signed_numbers, try_bytes, try_flags, try_strings,
                    try_wire_types, try_unknown_fields, try_truncations, try_empty_messages):
        attempt(trial)
    assert not trial.faults, "\n".join(trial.faults)
    assert all(wire.is_printable(line) for line in daemon.log.split("\n"))
