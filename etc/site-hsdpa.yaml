# A TD-SCDMA site with HSDPA. Its three sectors share three frequencies, and each has another of
# them as its primary carrier. That one carries the beacon, the other common channels and voice. The
# two secondary carriers are mostly HSDPA. Every carrier is 2:4, with TS1 and TS2 in the uplink.
#
# A voice call needs one SF8 code in the uplink and two SF16 codes in the downlink, so a slot holds
# 8 of them. A carrier holds as many as the smaller of its two directions:
#
#                Uplink                         Downlink                        Calls
#   Primary      2 x 8, less the PRACH = 15     TS3 to TS6: 4 x 8 = 32             15
#   Secondary    2 x 8, less the HS-SICH = 15   TS6: 8, less the HS-SCCH = 7        7
#
# That is 15 + 7 + 7 = 29 calls in a sector, and 87 in the site. An HSDPA user's associated DPCH
# takes the place of one such call. If each is sent in every other frame, twice as many fit.
#
# An HS-PDSCH code carries 176 bits in 5 ms with 16QAM. So each pool of 3 x 16 codes peaks at
# 1,689.6 kbit/s gross.
cells:
  - id: 11
    name: north
    chip_rate: 1.28
    cell_parameter: 0         # Each four values share a SYNC-DL code, and neighbours must not.
    scheme: default
    carriers:
      - &primary
        uarfcn: 10080         # This is 2016.0 MHz. The carriers are 1.6 MHz apart.
        pattern: DUUDDDD
        slots:
          - {slot: 0, use: closed}    # UEs measure their neighbours in TS0, so no call goes there.
        common_channels:
          - {type: sccpch, slot: 0, codes: 16/5-6}
          - {type: pich, slot: 0, codes: 16/7-8}
          - {type: fpach, slot: 0, codes: 16/15}
          - {type: prach, slot: 1, codes: 8/8}
      - &hsdpa
        uarfcn: 10088
        pattern: DUUDDDD
        slots:
          - {slot: 0, use: closed}
        common_channels:
          - {type: hs-pdsch, slot: 3, codes: 16/1-16}
          - {type: hs-pdsch, slot: 4, codes: 16/1-16}
          - {type: hs-pdsch, slot: 5, codes: 16/1-16}
          - {type: hs-scch, slot: 6, codes: 16/1-2}
          - {type: hs-sich, slot: 1, codes: 16/13}
      - {<<: *hsdpa, uarfcn: 10096}
  - id: 12
    name: east
    chip_rate: 1.28
    cell_parameter: 4
    scheme: default
    carriers:
      - {<<: *primary, uarfcn: 10088}
      - {<<: *hsdpa, uarfcn: 10080}
      - {<<: *hsdpa, uarfcn: 10096}
  - id: 13
    name: west
    chip_rate: 1.28
    cell_parameter: 8
    scheme: default
    carriers:
      - {<<: *primary, uarfcn: 10096}
      - {<<: *hsdpa, uarfcn: 10080}
      - {<<: *hsdpa, uarfcn: 10088}
