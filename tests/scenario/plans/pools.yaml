# HS-PDSCH pools of 10, 12 and 16 codes, in several numbers of slots.
cells:
  - id: 1
    chip_rate: 1.28
    carriers:
      - pattern: DUDDDDD
        common_channels:
          - {type: hs-pdsch, slot: 2, codes: 16/1-10}
          - {type: hs-pdsch, slot: 3, codes: 16/1-10}
      - pattern: DUDDDDD
        common_channels:
          - {type: hs-pdsch, slot: 2, codes: 16/1-10}
          - {type: hs-pdsch, slot: 3, codes: 16/1-10}
          - {type: hs-pdsch, slot: 4, codes: 16/1-10}
      - pattern: DUDDDDD
        common_channels:
          - {type: hs-pdsch, slot: 2, codes: 16/1-10}
          - {type: hs-pdsch, slot: 3, codes: 16/1-10}
          - {type: hs-pdsch, slot: 4, codes: 16/1-10}
          - {type: hs-pdsch, slot: 5, codes: 16/1-10}
          - {type: hs-pdsch, slot: 6, codes: 16/1-10}
      - pattern: DUDDDDD
        common_channels:
          - {type: hs-pdsch, slot: 2, codes: 16/1-12}
          - {type: hs-pdsch, slot: 3, codes: 16/1-12}
      - pattern: DUDDDDD
        common_channels:
          - {type: hs-pdsch, slot: 2, codes: 16/1-12}
          - {type: hs-pdsch, slot: 3, codes: 16/1-12}
          - {type: hs-pdsch, slot: 4, codes: 16/1-12}
      - pattern: DUDDDDD
        common_channels:
          - {type: hs-pdsch, slot: 2, codes: 16/1-12}
          - {type: hs-pdsch, slot: 3, codes: 16/1-12}
          - {type: hs-pdsch, slot: 4, codes: 16/1-12}
          - {type: hs-pdsch, slot: 5, codes: 16/1-12}
          - {type: hs-pdsch, slot: 6, codes: 16/1-12}
      - pattern: DUDDDDD
        common_channels:
          - {type: hs-pdsch, slot: 2, codes: 16/1-16}
          - {type: hs-pdsch, slot: 3, codes: 16/1-16}
          - {type: hs-pdsch, slot: 4, codes: 16/1-16}
      - pattern: DUDDDDD
        common_channels:
          - {type: hs-pdsch, slot: 2, codes: 16/1-16}
          - {type: hs-pdsch, slot: 3, codes: 16/1-16}
          - {type: hs-pdsch, slot: 4, codes: 16/1-16}
          - {type: hs-pdsch, slot: 5, codes: 16/1-16}
      - pattern: DUDDDDD
        common_channels:
          - {type: hs-pdsch, slot: 2, codes: 16/1-16}
          - {type: hs-pdsch, slot: 3, codes: 16/1-16}
          - {type: hs-pdsch, slot: 4, codes: 16/1-16}
          - {type: hs-pdsch, slot: 5, codes: 16/1-16}
          - {type: hs-pdsch, slot: 6, codes: 16/1-16}
