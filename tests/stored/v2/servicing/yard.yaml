entry: in
facilities:
  platform: {id: 100, tracks: C, tasks: clean}
  crew: {id: 101, tracks: [P, C], tasks: check, places: 2, window: [0, 5000]}
parts:
  in: {kind: bumper, b: G}
  G: {length: 210, a: in, b: S, parking: false}
  S: {kind: switch, a: G, b: [P, T]}
  P: {length: 208.08, a: S, b: Q}
  Q: {length: 150, a: P, b: stopQ, electrified: false}
  T: {kind: switch, a: S, b: [C, W]}
  C: {length: 220, a: T, b: stopC}
  W: {length: 220, a: T, b: stopW, parking: false, reversing: false}
  stopQ: {kind: bumper, a: Q}
  stopC: {kind: bumper, a: C}
  stopW: {kind: bumper, a: W}
