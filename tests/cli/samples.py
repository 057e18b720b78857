"""A small night with a departure between its arrivals."""

NIGHT = """Time,Train,Type,Event
22:00,1,SLT-4,arrival
22:30,2,VIRM-4+VIRM-6,arrival
23:00,3,SLT-6,arrival
23:30,4,SLT-4,departure
00:10,5,SLT-4,arrival
05:00,6,SLT-6,departure
05:30,7,VIRM-4+VIRM-6,departure
06:00,8,SLT-4,departure
"""


SIDINGS = """entry: signal
parts:
  signal: {kind: bumper, b: gate}
  gate: {length: 255, a: signal, b: points 1, parking: false}
  points 1: {kind: switch, a: gate, b: [north, points 2]}
  points 2: {kind: switch, a: points 1, b: [middle, south]}
  north: {length: 340, a: points 1}
  middle: {length: 275, a: points 2}
  south: {length: 210, a: points 2}
facilities:
  platform: {tracks: [middle, south], tasks: cleaning, places: 2}
  mechanic: {tracks: [north, middle, south], tasks: check}
"""
