lengths_in: metres
tracks:
  52: 340
  53: 275.5
  54a: 210
  54b: 150
unit_types:
  SLT-4: 69.4
  SLT-6: 100.5
  VIRM-4: 108.6
  VIRM-6: 162.1
