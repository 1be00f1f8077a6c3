# The reference cell of TD-SCDMA planning: one 1.28 Mcps carrier, three slots up and four down.
# It holds 23 voice calls: the uplink has 24 SF8 codes, and the PRACH takes one.
cells:
  - id: 1
    name: cell B
    chip_rate: 1.28
    max_midambles: 8
    carriers:
      - pattern: DUUUDDD
        common_channels:
          - {type: prach, slot: 1, codes: [8/8]}
