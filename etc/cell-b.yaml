# "Cell B", the reference cell of tddrm's examples and measurements. It is the usual cell of
# TD-SCDMA planning, with one 1.28 Mcps carrier, three uplink slots and four downlink slots.
# It holds 23 voice calls: each needs one of the uplink's 24 SF8 codes, and the PRACH takes one.
cells:
  - id: 1
    name: cell B
    chip_rate: 1.28
    max_midambles: 8
    carriers:
      - uarfcn: 10054
        pattern: DUUUDDD
        common_channels:
          - {type: prach, slot: 1, codes: [8/8]}
