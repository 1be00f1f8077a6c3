# A 1.28 Mcps (TD-SCDMA) cell. tddrm-plan(5) describes every key.
#   tddrmctl cell apply cell-1.28.yaml
cells:
  - id: 1
    name: harbour
    chip_rate: 1.28
    cell_parameter: 19        # Selects the scrambling code and the basic midamble.
    max_midambles: 8          # K, in the slots that set none.
    carriers:                 # The first is the primary; there may be 12.
      - uarfcn: 10054
        pattern: DUUUDDD      # TS0 to TS6.
        slots:
          # Kept for beamformed calls. Slots not listed take the scheme of their first user.
          - {slot: 6, max_midambles: 16, scheme: ue-specific}
        common_channels:      # The P-CCPCH is implied.
          - {type: prach, slot: 1, codes: [8/8]}
          - {type: sccpch, slot: 0, codes: [16/5, 16/6]}
