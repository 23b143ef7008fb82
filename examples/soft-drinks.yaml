# An order book: three weeks of orders for a soft drinks plant, in litres.
# Syrup is cooked, and blended into a drink within 12 h. The drink rests for an hour in a tank and
# is filled within a day. Going lighter needs a wash. The lines work two shifts on weekdays, and
# share a crew with the kettle.
csched: 1
name: Soft drinks
time_unit: h
start: 2027-03-01T00:00
objective: tardiness
calendars:
  two-shifts: {period: 168, breaks: [[0, 6], [22, 30], [46, 54], [70, 78], [94, 102], [118, 168]]}
resources: {crew: 4}
units:
  kettle:
    calendar: two-shifts
    changeovers: &washes
      clear: {fruit: 0.25, dark: 0.25}
      fruit: {clear: 1, dark: 0.5}
      dark: {clear: 1.5, fruit: 1}
  blender1: {changeovers: *washes}
  blender2: {changeovers: *washes}
  can-line: {calendar: two-shifts, setup: 0.25, last_family: clear, changeovers: *washes}
  bottle-line: {calendar: two-shifts, setup: 0.5, last_family: dark, changeovers: *washes}
vessels:
  tank1: {capacity: 24000, holds: &drinks [lemon, tonic, orange, berry, cola, ginger]}
  tank2: {capacity: 24000, holds: *drinks}
  tank3: {capacity: 12000, holds: *drinks}
maintenance:
  seamer: {unit: can-line, duration: 6, window: [2027-03-09T06:00, 2027-03-11T22:00]}
materials:
  water: {initial: .inf}
  sugar: {initial: .inf}
  lemon-syrup: {mixing: false, splitting: false, shelf_life: 12}
  lemon: {mixing: false, quarantine: 1, shelf_life: 24}
  lemon-cans: {initial: 4000}
  lemon-bottles: {}
  tonic-syrup: {mixing: false, splitting: false, shelf_life: 12}
  tonic: {mixing: false, quarantine: 1, shelf_life: 24}
  tonic-cans: {initial: 4000}
  orange-syrup: {mixing: false, splitting: false, shelf_life: 12}
  orange: {mixing: false, quarantine: 1, shelf_life: 24}
  orange-cans: {initial: 6000}
  orange-bottles: {}
  berry-syrup: {mixing: false, splitting: false, shelf_life: 12}
  berry: {mixing: false, quarantine: 1, shelf_life: 24}
  berry-bottles: {}
  cola-syrup: {mixing: false, splitting: false, shelf_life: 12}
  cola: {mixing: false, quarantine: 1, shelf_life: 24}
  cola-cans: {initial: 6000}
  cola-bottles: {}
  ginger-syrup: {mixing: false, splitting: false, shelf_life: 12}
  ginger: {mixing: false, quarantine: 1, shelf_life: 24}
  ginger-cans: {initial: 4000}
tasks:
  cook-lemon: {family: clear, unit: kettle, batch: [1200, 4800], duration: 1.5, uses: {crew: 1}, inputs: {sugar: 0.6, water: 0.4}, outputs: {lemon-syrup: 1}}
  blend-lemon: {family: clear, unit: [blender1, blender2], batch: [6000, 24000], duration: 3, inputs: {lemon-syrup: 0.2, water: 0.8}, outputs: {lemon: 1}}
  can-lemon: {family: clear, unit: can-line, rate: 4000, uses: {crew: 2}, inputs: {lemon: 1}, outputs: {lemon-cans: 1}}
  bottle-lemon: {family: clear, unit: bottle-line, rate: 2500, uses: {crew: 1}, inputs: {lemon: 1}, outputs: {lemon-bottles: 1}}
  cook-tonic: {family: clear, unit: kettle, batch: [1200, 4800], duration: 1.5, uses: {crew: 1}, inputs: {sugar: 0.6, water: 0.4}, outputs: {tonic-syrup: 1}}
  blend-tonic: {family: clear, unit: [blender1, blender2], batch: [6000, 24000], duration: 3, inputs: {tonic-syrup: 0.2, water: 0.8}, outputs: {tonic: 1}}
  can-tonic: {family: clear, unit: can-line, rate: 4000, uses: {crew: 2}, inputs: {tonic: 1}, outputs: {tonic-cans: 1}}
  cook-orange: {family: fruit, unit: kettle, batch: [1200, 4800], duration: 1.5, uses: {crew: 1}, inputs: {sugar: 0.6, water: 0.4}, outputs: {orange-syrup: 1}}
  blend-orange: {family: fruit, unit: [blender1, blender2], batch: [6000, 24000], duration: 3, inputs: {orange-syrup: 0.2, water: 0.8}, outputs: {orange: 1}}
  can-orange: {family: fruit, unit: can-line, rate: 4000, uses: {crew: 2}, inputs: {orange: 1}, outputs: {orange-cans: 1}}
  bottle-orange: {family: fruit, unit: bottle-line, rate: 2500, uses: {crew: 1}, inputs: {orange: 1}, outputs: {orange-bottles: 1}}
  cook-berry: {family: fruit, unit: kettle, batch: [1200, 4800], duration: 1.5, uses: {crew: 1}, inputs: {sugar: 0.6, water: 0.4}, outputs: {berry-syrup: 1}}
  blend-berry: {family: fruit, unit: [blender1, blender2], batch: [6000, 24000], duration: 3, inputs: {berry-syrup: 0.2, water: 0.8}, outputs: {berry: 1}}
  bottle-berry: {family: fruit, unit: bottle-line, rate: 2500, uses: {crew: 1}, inputs: {berry: 1}, outputs: {berry-bottles: 1}}
  cook-cola: {family: dark, unit: kettle, batch: [1200, 4800], duration: 1.5, uses: {crew: 1}, inputs: {sugar: 0.6, water: 0.4}, outputs: {cola-syrup: 1}}
  blend-cola: {family: dark, unit: [blender1, blender2], batch: [6000, 24000], duration: 3, inputs: {cola-syrup: 0.2, water: 0.8}, outputs: {cola: 1}}
  can-cola: {family: dark, unit: can-line, rate: 4000, uses: {crew: 2}, inputs: {cola: 1}, outputs: {cola-cans: 1}}
  bottle-cola: {family: dark, unit: bottle-line, rate: 2500, uses: {crew: 1}, inputs: {cola: 1}, outputs: {cola-bottles: 1}}
  cook-ginger: {family: dark, unit: kettle, batch: [1200, 4800], duration: 1.5, uses: {crew: 1}, inputs: {sugar: 0.6, water: 0.4}, outputs: {ginger-syrup: 1}}
  blend-ginger: {family: dark, unit: [blender1, blender2], batch: [6000, 24000], duration: 3, inputs: {ginger-syrup: 0.2, water: 0.8}, outputs: {ginger: 1}}
  can-ginger: {family: dark, unit: can-line, rate: 4000, uses: {crew: 2}, inputs: {ginger: 1}, outputs: {ginger-cans: 1}}
orders:
  depot-101: {material: lemon-bottles, amount: 16000, due: 2027-03-03T15:00}
  grocer-102: {material: berry-bottles, amount: 8000, due: 2027-03-03T15:00}
  export-103: {material: cola-cans, amount: 4000, due: 2027-03-03T15:00, weight: 3}
  depot-104: {material: ginger-cans, amount: 14000, due: 2027-03-03T15:00}
  wholesale-105: {material: berry-bottles, amount: 10000, due: 2027-03-03T15:00}
  export-106: {material: lemon-bottles, amount: 6000, due: 2027-03-03T15:00, weight: 3}
  wholesale-107: {material: cola-bottles, amount: 6000, due: 2027-03-03T15:00}
  depot-108: {material: orange-bottles, amount: 18000, due: 2027-03-04T15:00}
  wholesale-109: {material: cola-cans, amount: 14000, due: 2027-03-04T15:00}
  depot-110: {material: cola-bottles, amount: 14000, due: 2027-03-08T15:00}
  grocer-111: {material: lemon-bottles, amount: 10000, due: 2027-03-04T15:00}
  depot-112: {material: orange-cans, amount: 12000, due: 2027-03-04T15:00}
  grocer-113: {material: orange-cans, amount: 16000, due: 2027-03-04T15:00}
  export-114: {material: cola-bottles, amount: 6000, due: 2027-03-04T15:00, weight: 3}
  grocer-115: {material: cola-bottles, amount: 16000, due: 2027-03-04T15:00}
  wholesale-116: {material: tonic-cans, amount: 16000, due: 2027-03-04T15:00}
  wholesale-117: {material: cola-cans, amount: 14000, due: 2027-03-05T15:00}
  export-118: {material: orange-cans, amount: 8000, due: 2027-03-05T15:00, weight: 3}
  depot-119: {material: tonic-cans, amount: 8000, due: 2027-03-05T15:00}
  grocer-120: {material: orange-cans, amount: 4000, due: 2027-03-05T15:00}
  export-121: {material: tonic-cans, amount: 12000, due: 2027-03-08T15:00, weight: 3}
  wholesale-122: {material: lemon-cans, amount: 8000, due: 2027-03-08T15:00}
  export-123: {material: ginger-cans, amount: 14000, due: 2027-03-08T15:00, weight: 3}
  wholesale-124: {material: tonic-cans, amount: 4000, due: 2027-03-08T15:00}
  export-125: {material: ginger-cans, amount: 16000, due: 2027-03-08T15:00, weight: 3}
  export-126: {material: cola-cans, amount: 16000, due: 2027-03-08T15:00, weight: 3}
  depot-127: {material: cola-bottles, amount: 16000, due: 2027-03-08T15:00}
  depot-128: {material: orange-cans, amount: 6000, due: 2027-03-08T15:00}
  grocer-129: {material: cola-bottles, amount: 8000, due: 2027-03-09T15:00}
  depot-130: {material: berry-bottles, amount: 4000, due: 2027-03-09T15:00}
  depot-131: {material: lemon-cans, amount: 8000, due: 2027-03-09T15:00}
  depot-132: {material: berry-bottles, amount: 4000, due: 2027-03-09T15:00}
  depot-133: {material: orange-cans, amount: 16000, due: 2027-03-09T15:00}
  grocer-134: {material: orange-bottles, amount: 14000, due: 2027-03-10T15:00}
  wholesale-135: {material: cola-bottles, amount: 6000, due: 2027-03-10T15:00}
  depot-136: {material: cola-bottles, amount: 18000, due: 2027-03-10T15:00}
  export-137: {material: cola-bottles, amount: 12000, due: 2027-03-10T15:00, weight: 3}
  depot-138: {material: tonic-cans, amount: 6000, due: 2027-03-11T15:00}
  wholesale-139: {material: orange-bottles, amount: 18000, due: 2027-03-11T15:00}
  grocer-140: {material: ginger-cans, amount: 4000, due: 2027-03-11T15:00}
  grocer-141: {material: ginger-cans, amount: 14000, due: 2027-03-11T15:00}
  grocer-142: {material: ginger-cans, amount: 4000, due: 2027-03-11T15:00}
  wholesale-143: {material: lemon-bottles, amount: 12000, due: 2027-03-11T15:00}
  wholesale-144: {material: tonic-cans, amount: 14000, due: 2027-03-12T15:00}
  grocer-145: {material: ginger-cans, amount: 14000, due: 2027-03-12T15:00}
  grocer-146: {material: orange-cans, amount: 10000, due: 2027-03-12T15:00}
  export-147: {material: orange-cans, amount: 10000, due: 2027-03-12T15:00, weight: 3}
  export-148: {material: berry-bottles, amount: 4000, due: 2027-03-12T15:00, weight: 3}
  depot-149: {material: orange-bottles, amount: 18000, due: 2027-03-15T15:00}
  wholesale-150: {material: orange-cans, amount: 14000, due: 2027-03-15T15:00}
  export-151: {material: berry-bottles, amount: 14000, due: 2027-03-15T15:00, weight: 3}
  depot-152: {material: orange-cans, amount: 6000, due: 2027-03-15T15:00}
  grocer-153: {material: cola-bottles, amount: 10000, due: 2027-03-15T15:00}
  wholesale-154: {material: orange-cans, amount: 18000, due: 2027-03-15T15:00}
  depot-155: {material: cola-bottles, amount: 14000, due: 2027-03-15T15:00}
  depot-156: {material: lemon-bottles, amount: 16000, due: 2027-03-15T15:00}
  grocer-157: {material: cola-bottles, amount: 8000, due: 2027-03-16T15:00}
  export-158: {material: berry-bottles, amount: 6000, due: 2027-03-16T15:00, weight: 3}
  export-159: {material: cola-bottles, amount: 16000, due: 2027-03-16T15:00, weight: 3}
  depot-160: {material: tonic-cans, amount: 8000, due: 2027-03-16T15:00}
  grocer-161: {material: lemon-cans, amount: 8000, due: 2027-03-16T15:00}
  export-162: {material: tonic-cans, amount: 18000, due: 2027-03-16T15:00, weight: 3}
  wholesale-163: {material: tonic-cans, amount: 8000, due: 2027-03-16T15:00}
  depot-164: {material: lemon-cans, amount: 6000, due: 2027-03-16T15:00}
  grocer-165: {material: cola-cans, amount: 10000, due: 2027-03-16T15:00}
  grocer-166: {material: lemon-cans, amount: 12000, due: 2027-03-16T15:00}
  grocer-167: {material: orange-bottles, amount: 10000, due: 2027-03-16T15:00}
  wholesale-168: {material: orange-bottles, amount: 16000, due: 2027-03-16T15:00}
  grocer-169: {material: lemon-cans, amount: 14000, due: 2027-03-16T15:00}
  export-170: {material: ginger-cans, amount: 16000, due: 2027-03-17T15:00, weight: 3}
  grocer-171: {material: ginger-cans, amount: 8000, due: 2027-03-17T15:00}
  depot-172: {material: cola-bottles, amount: 8000, due: 2027-03-17T15:00}
  depot-173: {material: tonic-cans, amount: 8000, due: 2027-03-17T15:00}
  grocer-174: {material: cola-bottles, amount: 6000, due: 2027-03-17T15:00}
  depot-175: {material: berry-bottles, amount: 18000, due: 2027-03-18T15:00}
  depot-176: {material: ginger-cans, amount: 4000, due: 2027-03-18T15:00}
  grocer-177: {material: orange-cans, amount: 12000, due: 2027-03-18T15:00}
  depot-178: {material: lemon-bottles, amount: 18000, due: 2027-03-19T15:00}
  depot-179: {material: lemon-bottles, amount: 18000, due: 2027-03-19T15:00}
  wholesale-180: {material: ginger-cans, amount: 10000, due: 2027-03-19T15:00}
