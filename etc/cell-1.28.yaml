# A 1.28 Mcps (TD-SCDMA) cell. tddrm-plan(5) describes every key.
# To create the cell, run: tddrmctl cell apply cell-1.28.yaml
cells:
  - id: 1
    name: harbour
    chip_rate: 1.28
    cell_parameter: 19        # This selects the scrambling code and the basic midamble.
    max_midambles: 8          # K, the number of midambles in each slot that does not set its own.
    carriers:                 # There may be up to 12, and the first is the primary carrier.
      - uarfcn: 10054
        pattern: DUUUDDD      # Each of slots 0 to 6 is downlink (D) or uplink (U).
        slots:
          # Slot 6 is kept for beamformed calls, each of which gets a midamble of its own.
          # In a slot that sets no midamble scheme, the first grant decides it.
          - {slot: 6, max_midambles: 16, scheme: ue-specific}
        common_channels:      # The daemon adds the P-CCPCH itself.
          - {type: prach, slot: 1, codes: [8/8]}
          - {type: fpach, slot: 0, codes: [16/15]}
          - {type: sccpch, slot: 0, codes: [16/5, 16/6]}
