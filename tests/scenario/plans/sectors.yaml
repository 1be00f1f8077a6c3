# Three sectors on the same three frequencies, each with another as its primary, and all at 3:3.
cells:
  - id: 1
    name: north
    chip_rate: 1.28
    carriers:
      - {uarfcn: 10080, pattern: DUUUDDD, common_channels: &prach [{type: prach, slot: 1, codes: 8/8}]}
      - {uarfcn: 10088, pattern: DUUUDDD}
      - {uarfcn: 10096, pattern: DUUUDDD}
  - id: 2
    name: east
    chip_rate: 1.28
    cell_parameter: 4
    carriers:
      - {uarfcn: 10088, pattern: DUUUDDD, common_channels: *prach}
      - {uarfcn: 10096, pattern: DUUUDDD}
      - {uarfcn: 10080, pattern: DUUUDDD}
  - id: 3
    name: west
    chip_rate: 1.28
    cell_parameter: 8
    carriers:
      - {uarfcn: 10096, pattern: DUUUDDD, common_channels: *prach}
      - {uarfcn: 10080, pattern: DUUUDDD}
      - {uarfcn: 10088, pattern: DUUUDDD}
