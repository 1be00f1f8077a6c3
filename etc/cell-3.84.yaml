# A 3.84 Mcps (TD-CDMA) cell. tddrm-plan(5) describes every key.
#   tddrmctl cell apply cell-3.84.yaml
cells:
  - id: 2
    name: campus
    chip_rate: 3.84
    cell_parameter: 4
    max_midambles: 16
    sch_case: 2               # The SCH is in slots k and k+8, which are the beacon slots.
    sch_slot: 0               # k.
    carriers:
      - pattern: DUUUDDDDDDDDDDD
        slots:
          - {slot: 4, max_midambles: 4, scheme: default}
