"""The fields that tshark must find in a PhysicalSharedChannelReconfigurationRequestTDD, in their
order. They follow from the cell's plan, the ASN.1 and TS 25.433 8.2.18."""

from collections import namedtuple

from expected_nbap import header, ie, midamble
from harness import pb

SUFFIX = "-PSCH-ReconfRqst"
SCHEMES = {pb.MIDAMBLE_SCHEME_DEFAULT: "default", pb.MIDAMBLE_SCHEME_COMMON: "common",
           pb.MIDAMBLE_SCHEME_UE_SPECIFIC: "UE-specific"}

# Some SF16 codes of one slot, by their indices.
Place = namedtuple("Place", "carrier slot codes scheme midamble burst k")
Pair = namedtuple("Pair", "id hs_scch hs_sich")


class Hsdpa:
    """`shown` is a GetCellResponse whose plan sets each slot's scheme, K and burst type. Only the
    UE-specific midambles, which the daemon chooses, come from its slots."""

    def __init__(self, shown, parameters):
        self.cell, self.parameters = shown.cell, parameters
        self.low_chip_rate = self.cell.chip_rate == pb.CHIP_RATE_1_28_MCPS
        self.names_carriers = len(self.cell.carriers) > 1
        self.midambles = {(c.carrier, c.slot, c.code.index): c.midamble
                          for slot in shown.slots for c in slot.channels if not c.ue}
        slots = {}
        for place in self.places(pb.CHANNEL_TYPE_HS_PDSCH):
            codes = slots[place[:2]].codes if place[:2] in slots else []
            slots[place[:2]] = place._replace(codes=sorted(codes + place.codes))
        self.pool_slots = [slots[key] for key in sorted(slots)]

        hs_scchs = list(self.places(pb.CHANNEL_TYPE_HS_SCCH))
        ids = parameters.get("hs_scch_ids") or range(len(hs_scchs))
        self.pairs = list(map(Pair, ids, hs_scchs, self.places(pb.CHANNEL_TYPE_HS_SICH)))
        self.existing = parameters.get("existing_hs_scch_ids", [])
        if parameters.get("pools_only"):
            self.pairs, self.existing = [], []
        self.added = [pair for pair in self.pairs if pair.id not in self.existing]
        self.modified = [pair for pair in self.pairs if pair.id in self.existing]
        self.deleted = [number for number in self.existing if number not in ids]
        self.pool_carriers = sorted({*(place.carrier for place in self.pool_slots),
                                     *parameters.get("remove_pool_carriers", [])})

    def places(self, channel_type):
        for number, carrier in enumerate(self.cell.carriers):
            for entry in carrier.common_channels:
                if entry.type == channel_type:
                    slot, codes = carrier.slots[entry.slot], [code.index for code in entry.codes]
                    yield Place(number, entry.slot, codes, SCHEMES[slot.scheme],
                                self.midambles[number, entry.slot, codes[0]], slot.burst_type,
                                slot.max_midambles)

    def uarfcn(self, carrier):
        return self.cell.carriers[carrier].uarfcn

    def uarfcn_extensions(self):
        """The values of the extensions with id 280, in their order."""
        carriers = self.pool_carriers[:1] + [p.hs_scch.carrier for p in self.added + self.modified]
        return list(map(self.uarfcn, carriers)) if self.names_carriers else []

    def slot(self, place):
        return "timeSlotLCR" if self.low_chip_rate else "timeSlot", place.slot

    def pool(self, carrier):
        for place in self.pool_slots:
            if place.carrier == carrier:
                yield self.slot(place)
                yield from midamble(place)
                yield from (("TDD-ChannelisationCode", f"chCode16div{k}") for k in place.codes)
                if "total_power" in self.parameters:
                    yield "maxHSDSCH-HSSCCH-Power", self.parameters["total_power"]

    def pools(self):
        yield from ie(f"HS-PDSCH-TDD-Information{SUFFIX}", "reject")
        for carrier in self.pool_carriers[:1]:
            yield from self.pool(carrier)
            if self.names_carriers:
                yield from ie("UARFCNforNt", "ignore")
        if self.pool_carriers[1:]:
            yield from ie(f"multipleFreq-dL-HS-PDSCH-Timeslot-Information-LCR{SUFFIX}", "reject")
        for carrier in self.pool_carriers[1:]:
            yield from ie(f"MultipleFreq-DL-HS-PDSCH-Timeslot-Information-LCRItem{SUFFIX}",
                          "reject", *self.pool(carrier), ("uARFCN", self.uarfcn(carrier)))

    def channel(self, place):
        names = ["tdd"] if len(place.codes) == 1 else ["first-TDD", "second-TDD"]
        yield self.slot(place)
        yield from midamble(place)
        for name, index in zip(names, place.codes):
            yield f"{name}-ChannelisationCode", f"chCode16div{index}"

    def pair(self, pair):
        yield "hS-SCCH-ID", plain_id(pair.id)
        yield from self.channel(pair.hs_scch)
        yield "hS-SCCH-MaxPower", self.parameters.get("hs_scch_max_power", 0)
        yield "hsSICH-ID", plain_id(pair.id)
        yield from self.channel(pair.hs_sich)
        yield from extended_id("HS-SICH", pair.id)
        yield from extended_id("HS-SCCH", pair.id)
        if self.names_carriers:
            yield from ie("UARFCNforNt", "ignore")

    def hs_scch_list(self, name, extension, pairs):
        for position, pair in enumerate(pairs):
            if position == 0:
                yield from ie(f"{name}-HS-SCCH-Resource-Pool{SUFFIX}", "reject")
            if position == 32:
                yield from ie(f"HS-SCCH-{extension}-LCR{SUFFIX}", "ignore")
            yield from self.pair(pair)

    def fields(self):
        get = self.parameters.get
        yield from header("physicalSharedChannelReconfiguration", "tdd", "common", self.parameters)
        yield from ie("C-ID", "reject", ("C-ID", get("c_id", self.cell.id)))
        if "sfn" in self.parameters:
            yield from ie("SFN", "reject", ("SFN", get("sfn")))
        yield from self.pools()
        yield from self.hs_scch_list("Add-To", "InformationExt", self.added)
        yield from self.hs_scch_list("Modify", "InformationModifyExt", self.modified)
        yield from deletions("Pool", self.deleted[:32])
        if self.pairs or self.deleted:
            yield from ie("ConfigurationGenerationID", "reject",
                          ("ConfigurationGenerationID", get("configuration_generation_id", 1)))
        yield from deletions("PoolExt", self.deleted[32:])


def plain_id(number):
    return number if number < 32 else 0


def extended_id(channel, number):
    name = f"Extended-{channel}-ID"
    return ie(name, "ignore", (name, number)) if number >= 32 else []


def deletions(name, ids):
    if ids:
        yield from ie(f"Delete-From-HS-SCCH-Resource-{name}{SUFFIX}", "reject")
    for number in ids:
        yield "hS-SCCH-ID", plain_id(number)
        yield from extended_id("HS-SCCH", number)
