# Cell B, cell B with three carriers, and cell A.
cells:
  - id: 1
    name: harbour
    chip_rate: 1.28
    cell_parameter: 19
    carriers:
      - &primary
        pattern: DUUUDDD
        common_channels:
          - {type: prach, slot: 1, codes: [8/8]}
  - id: 2
    name: market
    chip_rate: 1.28
    cell_parameter: 20
    carriers:
      - *primary
      - pattern: DUUUDDD
      - pattern: DUUUDDD
  - id: 3
    name: hill
    chip_rate: 3.84
    max_midambles: 16
    sch_case: 2
    carriers:
      - pattern: DUUUDDDDDDDDDDD
