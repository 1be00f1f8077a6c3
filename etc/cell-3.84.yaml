# A 3.84 Mcps (TD-CDMA) cell. tddrm-plan(5) describes every key.
# To create the cell, run: tddrmctl cell apply cell-3.84.yaml
cells:
  - id: 2
    name: campus
    chip_rate: 3.84
    cell_parameter: 4
    max_midambles: 16
    sch_case: 2               # The synchronisation channel and a beacon are in slots k and k+8.
    sch_slot: 0               # This is k, so those are slots 0 and 8.
    carriers:
      - uarfcn: 9550          # This is 1910 MHz. RRC and NBAP need it, though granting does not.
        pattern: DUUUDDDDDDDDDDD
        slots:
          - {slot: 4, max_midambles: 4, scheme: default}
