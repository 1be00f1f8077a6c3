# Cell A: 3.84 Mcps, with beacons in slots 0 and 8. Cell 2 is the same with the other beacon profile.
cells:
  - id: 1
    chip_rate: 3.84
    max_midambles: 16
    sch_case: 2
    sch_slot: 0
    carriers: &carriers
      - pattern: DUUUDDDDDDDDDDD
        slots:
          - {slot: 4, max_midambles: 4, scheme: default}
          - {slot: 7, scheme: default}
  - id: 2
    chip_rate: 3.84
    max_midambles: 16
    sch_case: 2
    sch_slot: 0
    beacon_profile: block-sttd
    carriers: *carriers
