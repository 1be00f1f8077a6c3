# Cell B: 1.28 Mcps, with a PRACH.
cells:
  - id: 1
    chip_rate: 1.28
    max_midambles: 8
    carriers:
      - pattern: DUUUDDD
        common_channels:
          - {type: prach, slot: 1, codes: [8/8]}
