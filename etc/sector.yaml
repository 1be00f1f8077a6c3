# A template for `tddrmctl cell import`. It gives each cell of a table what the table lacks.
# To make a plan, run: tddrmctl cell import site.csv --template sector.yaml
cells:
  - id: 0                     # A table replaces the id, and whatever else it has a column for.
    chip_rate: 1.28
    scheme: default
    carriers:
      - frequency_mhz: 2017.6 # The primary carrier has the common channels, and carries calls.
        pattern: "2:4"
        common_channels:
          - {type: prach, slot: 1, codes: 8/8}
          - {type: sccpch, slot: 0, codes: 16/5-6}
          - {type: fpach, slot: 0, codes: 16/15}
      - frequency_mhz: 2016.0 # This one stands for every secondary carrier. It is mostly HSDPA.
        pattern: "2:4"
        slots:
          - {slot: 0, use: closed}
        common_channels:
          - {type: hs-pdsch, slot: 3, codes: 16/1-16}
          - {type: hs-pdsch, slot: 4, codes: 16/1-16}
          - {type: hs-pdsch, slot: 5, codes: 16/1-16}
          - {type: hs-scch, slot: 6, codes: 16/1-2}
          - {type: hs-sich, slot: 1, codes: 16/13}

  - id: 1                     # A row takes the cell that has its slot ratio.
    chip_rate: 1.28
    cell_parameter: 4
    scheme: default
    carriers:
      - frequency_mhz: 2011.0
        pattern: "3:3"
        common_channels:
          - {type: prach, slot: 1, codes: 8/8}
          - {type: sccpch, slot: 0, codes: 16/5-6}
          - {type: fpach, slot: 0, codes: 16/15}
      - frequency_mhz: 2012.6
        pattern: "3:3"
