# Kleine Binckhorst, near The Hague. Lengths, connections and ids are those of the Robust-Rail-NL
# project's location file; the ids let its evaluator read our plans.
name: Kleine Binckhorst
entry: signal70
facilities:
  cleaning platform: {id: 72, tracks: ["61", "62"], tasks: Reinigingsperron, places: 2}
  washer: {id: 73, tracks: "63", tasks: Wasmachine}
  mechanic: {id: 74, tracks: ["52", "53", "54", "55", "56", "57", "58", "59"], tasks: Monteur}
parts:
  # Tracks
  "52": {id: 1, length: 480, a: W961, b: E974}
  "53": {id: 2, length: 431, a: W960, b: W957}
  "54": {id: 3, length: 387, a: W959, b: W957}
  "55": {id: 4, length: 357, a: W958, b: W954}
  "56": {id: 5, length: 222, a: W977, b: E970}
  "57": {id: 6, length: 202, a: W976, b: E970}
  "58": {id: 7, length: 203, a: W976, b: E968}
  "59": {id: 8, length: 271, a: W978, b: W979}
  "60": {id: 9, length: 248, a: W953, b: W964}
  "61": {id: 10, length: 247, a: E966, b: W965}
  "62": {id: 11, length: 247, a: E966, b: W965}
  "63": {id: 12, length: 272, a: W964, b: stop63, parking: false}
  "64": {id: 13, length: 210, a: W979, b: stop64, parking: false, reversing: false}
  104a: {id: 14, length: 475, a: W425, b: stop104a}
  906a: {id: 15, length: 326, a: signal70, b: W963, parking: false}
  906b: {id: 41, length: 255, a: W963, b: stop906b}
  # Switches and crossings
  X2: {id: 48, kind: crossing, a: [c39, c38], b: [c37, c36]}
  X1: {id: 49, kind: crossing, a: [c34, c33], b: [c32, c35]}
  W425: {id: 50, kind: switch, a: [c0, c40], b: 104a}
  W952: {id: 51, kind: switch, a: [c36, c16], b: c0}
  W953: {id: 52, kind: switch, a: [c17, c37], b: "60"}
  W954: {id: 53, kind: switch, a: ["55", c18], b: c19}
  W957: {id: 54, kind: switch, a: ["54", "53"], b: c18}
  W958: {id: 55, kind: switch, a: c20, b: [c21, "55"]}
  W959: {id: 56, kind: switch, a: c22, b: [c20, "54"]}
  W960: {id: 57, kind: switch, a: c23, b: [c22, "53"]}
  W961: {id: 58, kind: switch, a: c24, b: [c23, "52"]}
  W963: {id: 59, kind: switch, a: 906a, b: [c24, 906b]}
  W964: {id: 60, kind: switch, a: [c25, "60"], b: "63"}
  W965: {id: 61, kind: switch, a: ["62", "61"], b: c25}
  W972: {id: 62, kind: switch, a: [c35, c28], b: c29}
  W973: {id: 63, kind: switch, a: c29, b: [c17, c38]}
  W976: {id: 64, kind: switch, a: c30, b: ["58", "57"]}
  W977: {id: 65, kind: switch, a: c31, b: [c30, "56"]}
  W978: {id: 66, kind: switch, a: c21, b: ["59", c31]}
  W979: {id: 67, kind: switch, a: "59", b: ["64", c27]}
  E966: {id: 68, kind: slip, a: [c32, c26], b: ["62", "61"]}
  E968: {id: 69, kind: slip, a: ["58", c27], b: [c26, c33]}
  E970: {id: 70, kind: slip, a: ["56", "57"], b: [c34, c28]}
  E974: {id: 71, kind: slip, a: ["52", c19], b: [c39, c16]}
  # Ends
  signal70: {id: 42, kind: bumper, b: 906a}
  signal436: {id: 43, kind: bumper, b: c40}
  stop63: {id: 44, kind: bumper, a: "63"}
  stop64: {id: 45, kind: bumper, a: "64"}
  stop104a: {id: 46, kind: bumper, a: 104a}
  stop906b: {id: 47, kind: bumper, a: 906b}
  # Connections without length
  c0: {id: 0, a: W952, b: W425}
  c16: {id: 16, a: E974, b: W952}
  c17: {id: 17, a: W973, b: W953}
  c18: {id: 18, a: W957, b: W954}
  c19: {id: 19, a: W954, b: E974}
  c20: {id: 20, a: W959, b: W958}
  c21: {id: 21, a: W958, b: W978}
  c22: {id: 22, a: W960, b: W959}
  c23: {id: 23, a: W961, b: W960}
  c24: {id: 24, a: W963, b: W961}
  c25: {id: 25, a: W965, b: W964}
  c26: {id: 26, a: E968, b: E966}
  c27: {id: 27, a: W979, b: E968}
  c28: {id: 28, a: E970, b: W972}
  c29: {id: 29, a: W972, b: W973}
  c30: {id: 30, a: W977, b: W976}
  c31: {id: 31, a: W978, b: W977}
  c32: {id: 32, a: X1, b: E966}
  c33: {id: 33, a: E968, b: X1}
  c34: {id: 34, a: E970, b: X1}
  c35: {id: 35, a: X1, b: W972}
  c36: {id: 36, a: X2, b: W952}
  c37: {id: 37, a: X2, b: W953}
  c38: {id: 38, a: W973, b: X2}
  c39: {id: 39, a: E974, b: X2}
  c40: {id: 40, a: signal436, b: W425}
