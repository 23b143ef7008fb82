# 89 batches on the Westenberger-Kallrath plant, from Schwindt and Trautmann (2000).
# It leaves out workers, breaks, variable durations and the shared tank. The optimal makespan is 72.
csched: 1
time_unit: h
objective: makespan
units:
  R1: {}
  R2: {}
  R3: {}
  R4:
    changeovers:
      T4: {T5: 4, T6: 4, T7: 4}
      T5: {T6: 4, T7: 4}
      T6: {T7: 4}
  R5:
    changeovers:
      T8: {T9: 6}
  R6:
    changeovers:
      T10: {T11: 5, T12: 5}
      T11: {T12: 6}
  R7:
    changeovers:
      T10: {T11: 5, T12: 5}
      T11: {T12: 6}
  R8:
    changeovers:
      T13: {T14: 3, T15: 3, T16: 3, T17: 3}
      T14: {T15: 3, T16: 3, T17: 3}
      T15: {T16: 2, T17: 2}
      T16: {T17: 3}
  R9:
    changeovers:
      T13: {T14: 3, T15: 3, T16: 3, T17: 3}
      T14: {T15: 3, T16: 3, T17: 3}
      T15: {T16: 2, T17: 2}
      T16: {T17: 3}
materials:
  P1: {initial: 140}
  P2: {initial: 10, max: 30}
  P3: {initial: 10, max: 30}
  P4: {max: 15}
  P5: {initial: 10, max: 30}
  P6: {max: 0}
  P7: {max: 10}
  P8: {max: 10}
  P9: {max: 10}
  P10: {max: 0}
  P11: {max: 0}
  P12: {max: 10}
  P13: {max: 0}
  P14: {max: 10}
  P15: {}
  P16: {}
  P17: {}
  P18: {}
  P19: {}
activities:
  T1:
    count: 14
    unit: R1
    duration: 2
    consumes: {P1: 10}
    produces: {P2: 10}
  T2:
    count: 12
    unit: R2
    duration: 4
    consumes: {P2: 15}
    produces: {P3: 5, P4: 10}
  T3:
    count: 12
    unit: R3
    duration: 2
    consumes: {P4: 10}
    produces: {P2: 3, P5: 7}
  T4:
    count: 4
    unit: R4
    duration: 4
    consumes: {P3: 5}
    produces: {P6: 5}
  T5:
    count: 2
    unit: R4
    duration: 4
    consumes: {P3: 7}
    produces: {P7: 7}
  T5-small:
    family: T5
    unit: R4
    duration: 4
    consumes: {P3: 6}
    produces: {P7: 6}
  T6:
    count: 3
    unit: R4
    duration: 4
    consumes: {P5: 7}
    produces: {P8: 7}
  T7:
    count: 6
    unit: R4
    duration: 4
    consumes: {P5: 7}
    produces: {P9: 7}
  T8:
    count: 3
    unit: R5
    duration: 6
    consumes: {P3: 10}
    produces: {P10: 10}
  T9:
    count: 3
    unit: R5
    duration: 6
    consumes: {P5: 10}
    produces: {P11: 10}
  T10:
    count: 2
    unit: [R6, R7]
    duration: 5
    consumes: {P7: 7}
    produces: {P12: 7}
  T10-small:
    family: T10
    unit: [R6, R7]
    duration: 5
    consumes: {P7: 6}
    produces: {P12: 6}
  T11:
    count: 3
    unit: [R6, R7]
    duration: 6
    consumes: {P8: 7}
    produces: {P13: 7}
  T12:
    count: 6
    unit: [R6, R7]
    duration: 6
    consumes: {P9: 7}
    produces: {P14: 7}
  T13:
    count: 3
    unit: [R8, R9]
    duration: 6
    consumes: {P10: 10}
    produces: {P15: 10}
  T14:
    count: 3
    unit: [R8, R9]
    duration: 6
    consumes: {P11: 10}
    produces: {P16: 10}
  T15:
    count: 4
    unit: [R8, R9]
    duration: 4
    consumes: {P6: 5, P12: 5}
    produces: {P17: 10}
  T16:
    count: 3
    unit: [R8, R9]
    duration: 6
    consumes: {P13: 7}
    produces: {P18: 7}
  T17:
    count: 4
    unit: [R8, R9]
    duration: 6
    consumes: {P14: 10}
    produces: {P19: 10}
