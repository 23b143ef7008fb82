# A tablet plant: seven weeks of orders for five medicines, in kilograms.
# A batch is granulated, pressed, perhaps coated, tested and packed, and never mixed with another.
# A change of product is a full clean, and so is the end of a campaign of four batches. One fitter
# on the day shift changes the tooling of both presses and of the blister line.
csched: 1
name: Tablet plant
time_unit: h
start: 2027-09-06T00:00
objective: [{tardiness: 10, changeover_time: 5, cost: 0.1}, makespan]
calendars:
  two-shifts: {shifts: ["Mon-Fri 06:00-22:00"], holidays: ["2027-10-04"]}
  day-shift: {shifts: ["Mon-Fri 07:00-16:00"], holidays: ["2027-10-04"]}
  air-plant-check: {breaks: [[102, 106]], period: 14 d}   # every other Friday morning
resources:
  operators: {capacity: 4, calendar: two-shifts, released_in_breaks: true}
  packers: {capacity: 5, calendar: two-shifts, released_in_breaks: true}
  cleaners: 2
  fitter: {capacity: 1, calendar: day-shift}
units:
  granulator:
    calendar: [two-shifts, air-plant-check]
    last_family: paracetamol
    changeovers: {"*": {"*": 6}}
    cleaning: {duration: 6, every_batches: 4, every_time: 7 d}
    changeover_uses: {cleaners: 2}
    changeover_calendar: two-shifts
  press1: &tablet-press
    calendar: two-shifts
    changeovers: {"*": {"*": 4}}
    cleaning: {duration: 4, every_batches: 4}
    changeover_uses: {fitter: 1}
  press2: *tablet-press
  coater: {calendar: two-shifts, changeovers: {"*": {"*": 5}}, changeover_uses: {cleaners: 1}, changeover_calendar: two-shifts}
  blister-line: {calendar: two-shifts, setup: 0.5, changeovers: {"*": {"*": 2}}, changeover_uses: {fitter: 1}}
  bottle-line: {changeovers: {"*": {"*": 1.5}}}
stores:
  bin-store: {holds: [paracetamol-granules, ibuprofen-granules, metformin-granules, atenolol-granules, loratadine-granules], max: 2000}
maintenance:
  calibration: {unit: press1, duration: 8, window: [2027-09-27T06:00, 2027-10-01T22:00]}
materials:
  excipients: {initial: .inf}
  paracetamol: {initial: 1900, min: 100}   # the rest is a retained reserve
  ibuprofen: {initial: 1000}
  metformin: {initial: 700}
  atenolol: {initial: 600}
  loratadine: {initial: 250}
  paracetamol-granules: &whole {mixing: false, splitting: false, shelf_life: 10 d}
  paracetamol-tablets: &tested {mixing: false, quarantine: 2 d, shelf_life: 30 d}
  paracetamol-blisters: {}
  paracetamol-bottles: {}
  ibuprofen-granules: *whole
  ibuprofen-cores: *whole
  ibuprofen-tablets: *tested
  ibuprofen-blisters: {}
  metformin-granules: *whole
  metformin-cores: *whole
  metformin-tablets: *tested
  metformin-blisters: {}
  metformin-bottles: {}
  atenolol-granules: *whole
  atenolol-tablets: *tested
  atenolol-blisters: {}
  loratadine-granules: *whole
  loratadine-tablets: *tested
  loratadine-blisters: {}
tasks:
  granulate-paracetamol: {<<: &granulate {unit: granulator, batch: [200, 400], duration: 5, cost: 300, uses: {operators: 2}}, family: paracetamol, inputs: {paracetamol: 0.8, excipients: 0.2}, outputs: {paracetamol-granules: 1}}
  press-paracetamol: {family: paracetamol, inputs: {paracetamol-granules: 1}, outputs: {paracetamol-tablets: 1}, <<: &press {
    batch: [200, 400], interruptible: true, uses: {operators: 1},
    modes: [{unit: press1, duration: 8}, {unit: press2, duration: 11}]}}
  blister-paracetamol: {<<: &blister {unit: blister-line, batch: [80, 400], duration: 1, duration_per_amount: 0.02, interruptible: true, uses: {packers: 3}}, family: paracetamol, inputs: {paracetamol-tablets: 1}, outputs: {paracetamol-blisters: 1}}
  bottle-paracetamol: {<<: &bottle {unit: bottle-line, batch: [80, 400], duration: 6, calendar: day-shift, setup: 1, uses: {packers: 2}}, family: paracetamol, inputs: {paracetamol-tablets: 1}, outputs: {paracetamol-bottles: 1}}
  granulate-ibuprofen: {<<: *granulate, family: ibuprofen, inputs: {ibuprofen: 0.6, excipients: 0.4}, outputs: {ibuprofen-granules: 1}}
  press-ibuprofen: {family: ibuprofen, inputs: {ibuprofen-granules: 1}, outputs: {ibuprofen-cores: 1}, <<: *press}
  coat-ibuprofen: {<<: &coat {unit: coater, batch: [200, 400], duration: 4.5, hold: 16, uses: {operators: 1}}, family: ibuprofen, inputs: {ibuprofen-cores: 1}, outputs: {ibuprofen-tablets: 1}}
  blister-ibuprofen: {<<: *blister, family: ibuprofen, inputs: {ibuprofen-tablets: 1}, outputs: {ibuprofen-blisters: 1}}
  granulate-metformin: {<<: *granulate, family: metformin, inputs: {metformin: 0.85, excipients: 0.15}, outputs: {metformin-granules: 1}}
  press-metformin: {family: metformin, inputs: {metformin-granules: 1}, outputs: {metformin-cores: 1}, <<: *press}
  coat-metformin: {<<: *coat, family: metformin, inputs: {metformin-cores: 1}, outputs: {metformin-tablets: 1}}
  blister-metformin: {<<: *blister, family: metformin, inputs: {metformin-tablets: 1}, outputs: {metformin-blisters: 1}}
  bottle-metformin: {<<: *bottle, family: metformin, inputs: {metformin-tablets: 1}, outputs: {metformin-bottles: 1}}
  granulate-atenolol: {<<: *granulate, family: atenolol, inputs: {atenolol: 0.25, excipients: 0.75}, outputs: {atenolol-granules: 1}}
  press-atenolol: {family: atenolol, inputs: {atenolol-granules: 1}, outputs: {atenolol-tablets: 1}, <<: *press}
  blister-atenolol: {<<: *blister, family: atenolol, inputs: {atenolol-tablets: 1}, outputs: {atenolol-blisters: 1}}
  granulate-loratadine: {<<: *granulate, family: loratadine, inputs: {loratadine: 0.1, excipients: 0.9}, outputs: {loratadine-granules: 1}}
  press-loratadine: {family: loratadine, inputs: {loratadine-granules: 1}, outputs: {loratadine-tablets: 1}, <<: *press}
  blister-loratadine: {<<: *blister, family: loratadine, inputs: {loratadine-tablets: 1}, outputs: {loratadine-blisters: 1}}
receipts:
  po-8841: {material: metformin, amount: 3500, time: 2027-09-15T10:00}
  po-8856: {material: paracetamol, amount: 3000, time: 2027-09-22T10:00}
  po-8860: {material: ibuprofen, amount: 1500, time: 2027-09-28T10:00}
orders:
  pharmacies-2201: {material: ibuprofen-blisters, amount: 300, due: 2027-09-17T16:00}
  wholesaler-2202: {material: ibuprofen-blisters, amount: 100, due: 2027-09-17T16:00}
  pharmacies-2203: {material: ibuprofen-blisters, amount: 140, due: 2027-09-17T16:00}
  pharmacies-2204: {material: paracetamol-blisters, amount: 200, due: 2027-09-17T16:00}
  tender-2205: {material: paracetamol-blisters, amount: 200, due: 2027-09-20T16:00}
  tender-2206: {material: paracetamol-blisters, amount: 260, due: 2027-09-20T16:00}
  pharmacies-2207: {material: ibuprofen-blisters, amount: 200, due: 2027-09-20T16:00}
  wholesaler-2208: {material: atenolol-blisters, amount: 220, due: 2027-09-20T16:00}
  tender-2209: {material: ibuprofen-blisters, amount: 220, due: 2027-09-22T16:00}
  tender-2210: {material: loratadine-blisters, amount: 300, due: 2027-09-22T16:00}
  wholesaler-2211: {material: paracetamol-blisters, amount: 280, due: 2027-09-22T16:00}
  hospitals-2212: {material: paracetamol-bottles, amount: 100, due: 2027-09-22T16:00, weight: 4}
  tender-2213: {material: paracetamol-bottles, amount: 100, due: 2027-09-24T16:00}
  wholesaler-2214: {material: paracetamol-blisters, amount: 180, due: 2027-09-24T16:00}
  pharmacies-2215: {material: ibuprofen-blisters, amount: 300, due: 2027-09-24T16:00}
  wholesaler-2216: {material: metformin-bottles, amount: 220, due: 2027-09-24T16:00}
  pharmacies-2217: {material: paracetamol-blisters, amount: 260, due: 2027-09-27T16:00}
  wholesaler-2218: {material: metformin-blisters, amount: 240, due: 2027-09-27T16:00}
  wholesaler-2219: {material: paracetamol-bottles, amount: 220, due: 2027-09-27T16:00}
  pharmacies-2220: {material: metformin-bottles, amount: 120, due: 2027-09-27T16:00}
  tender-2221: {material: paracetamol-bottles, amount: 160, due: 2027-09-29T16:00}
  hospitals-2222: {material: metformin-bottles, amount: 200, due: 2027-09-29T16:00, weight: 4}
  pharmacies-2223: {material: ibuprofen-blisters, amount: 120, due: 2027-09-29T16:00}
  wholesaler-2224: {material: loratadine-blisters, amount: 240, due: 2027-09-29T16:00}
  tender-2225: {material: paracetamol-blisters, amount: 240, due: 2027-10-01T16:00}
  pharmacies-2226: {material: ibuprofen-blisters, amount: 160, due: 2027-10-01T16:00}
  pharmacies-2227: {material: atenolol-blisters, amount: 180, due: 2027-10-01T16:00}
  hospitals-2228: {material: loratadine-blisters, amount: 240, due: 2027-10-01T16:00, weight: 4}
  pharmacies-2229: {material: paracetamol-blisters, amount: 180, due: 2027-10-04T16:00}
  pharmacies-2230: {material: paracetamol-blisters, amount: 80, due: 2027-10-04T16:00}
  hospitals-2231: {material: metformin-blisters, amount: 180, due: 2027-10-04T16:00, weight: 4}
  pharmacies-2232: {material: atenolol-blisters, amount: 160, due: 2027-10-04T16:00}
  hospitals-2233: {material: atenolol-blisters, amount: 300, due: 2027-10-06T16:00, weight: 4}
  tender-2234: {material: ibuprofen-blisters, amount: 120, due: 2027-10-06T16:00}
  tender-2235: {material: paracetamol-bottles, amount: 100, due: 2027-10-06T16:00}
  pharmacies-2236: {material: loratadine-blisters, amount: 280, due: 2027-10-06T16:00}
  hospitals-2237: {material: paracetamol-bottles, amount: 100, due: 2027-10-08T16:00, weight: 4}
  wholesaler-2238: {material: paracetamol-blisters, amount: 200, due: 2027-10-08T16:00}
  hospitals-2239: {material: paracetamol-bottles, amount: 120, due: 2027-10-08T16:00, weight: 4}
  tender-2240: {material: paracetamol-blisters, amount: 140, due: 2027-10-08T16:00, deadline: 2027-10-29T16:00}
  tender-2241: {material: ibuprofen-blisters, amount: 200, due: 2027-10-11T16:00, deadline: 2027-11-01T16:00}
  wholesaler-2242: {material: ibuprofen-blisters, amount: 260, due: 2027-10-11T16:00}
  wholesaler-2243: {material: metformin-bottles, amount: 160, due: 2027-10-11T16:00}
  wholesaler-2244: {material: ibuprofen-blisters, amount: 80, due: 2027-10-11T16:00}
  hospitals-2245: {material: atenolol-blisters, amount: 120, due: 2027-10-13T16:00, weight: 4}
  tender-2246: {material: metformin-bottles, amount: 300, due: 2027-10-13T16:00, deadline: 2027-11-03T16:00}
  pharmacies-2247: {material: paracetamol-blisters, amount: 260, due: 2027-10-13T16:00}
  wholesaler-2248: {material: metformin-blisters, amount: 140, due: 2027-10-13T16:00}
  wholesaler-2249: {material: atenolol-blisters, amount: 300, due: 2027-10-15T16:00}
  hospitals-2250: {material: paracetamol-blisters, amount: 180, due: 2027-10-15T16:00, weight: 4}
  hospitals-2251: {material: ibuprofen-blisters, amount: 180, due: 2027-10-15T16:00, weight: 4}
  wholesaler-2252: {material: ibuprofen-blisters, amount: 280, due: 2027-10-15T16:00}
  wholesaler-2253: {material: paracetamol-bottles, amount: 260, due: 2027-10-18T16:00}
  pharmacies-2254: {material: ibuprofen-blisters, amount: 120, due: 2027-10-18T16:00}
  hospitals-2255: {material: paracetamol-bottles, amount: 200, due: 2027-10-18T16:00, weight: 4}
  tender-2256: {material: paracetamol-blisters, amount: 100, due: 2027-10-18T16:00, deadline: 2027-11-08T16:00}
  tender-2257: {material: atenolol-blisters, amount: 220, due: 2027-10-20T16:00, deadline: 2027-11-10T16:00}
  pharmacies-2258: {material: paracetamol-bottles, amount: 200, due: 2027-10-20T16:00}
  wholesaler-2259: {material: metformin-bottles, amount: 100, due: 2027-10-20T16:00}
  tender-2260: {material: loratadine-blisters, amount: 280, due: 2027-10-20T16:00, deadline: 2027-11-10T16:00}
  wholesaler-2261: {material: ibuprofen-blisters, amount: 300, due: 2027-10-22T16:00}
  tender-2262: {material: atenolol-blisters, amount: 260, due: 2027-10-22T16:00, deadline: 2027-11-12T16:00}
  tender-2263: {material: ibuprofen-blisters, amount: 180, due: 2027-10-22T16:00, deadline: 2027-11-12T16:00}
  tender-2264: {material: metformin-blisters, amount: 140, due: 2027-10-22T16:00, deadline: 2027-11-12T16:00}
