# A brewery: eight weeks of kegs and cans, in hectolitres.
# Wort goes straight into a fermenter, and the beer stays there until the filter takes it, so full
# vessels cannot swap. Fermenters are washed after each batch, on the day shift. Bright beer is
# tested in its tank. The packaging lines stop overnight and go on in the morning.
csched: 1
name: Brewery
time_unit: h
start: 2027-05-03T00:00
timezone: Europe/Prague
swaps: false
objective: {tardiness: 5, cost: 1}
calendars:
  brewhouse-shifts: {shifts: ["Mon-Fri 04:00-22:00"]}
  days: {shifts: ["Mon-Fri 07:00-15:30"]}
  works-outing: {holidays: ["2027-06-11"]}
resources:
  cellar-hands: {capacity: 2, calendar: works-outing}
  packers: {capacity: 5, calendar: [days, works-outing], released_in_breaks: true}
units:
  brewhouse:
    calendar: [brewhouse-shifts, works-outing]
    changeovers: {stout: {"*": 2}}
    cleaning: {duration: 4, every_batches: 6}
  fv1: &fermenter
    cleaning: {duration: 3, every_batches: 1}
    changeover_uses: {cellar-hands: 1}
    changeover_calendar: days
  fv2: *fermenter
  fv3: *fermenter
  fv4: *fermenter
  fv5: *fermenter
  fv6: {<<: *fermenter, ready: 2027-05-06T07:00}   # being relined
  fv7: *fermenter
  fv8: *fermenter
  filter:
    calendar: [days, works-outing]
    changeovers: {stout: {"*": 2}, wheat: {"*": 1.5}, "*": {"*": 0.5}}
    changeover_uses: {cellar-hands: 1}
  keg-line: {calendar: [days, works-outing], setup: 0.5, changeovers: &flushes {"*": {"*": {time: 1, cost: 40}}}}
  can-line: {calendar: [days, works-outing], setup: 0.75, changeovers: *flushes}
vessels:
  bbt1: &bright-tank {capacity: 240, holds: [lager, pale, stout, wheat], cost: 0.5}
  bbt2: *bright-tank
  bbt3: *bright-tank
  bbt4: {<<: *bright-tank, capacity: 120}
maintenance:
  seamer-overhaul: {unit: can-line, duration: 30, window: [2027-06-01T07:00, 2027-06-10T15:30]}
  pressure-test: {unit: bbt2, duration: 8, window: [2027-05-24T07:00, 2027-05-28T15:30]}
materials:
  malt: {initial: 24}   # tonnes
  spent-grain: {}
  lager-wort: &piped {max: 0}
  pale-wort: *piped
  stout-wort: *piped
  wheat-wort: *piped
  green-lager: *piped
  green-pale: *piped
  green-stout: *piped
  green-wheat: *piped
  lager: &bright {mixing: false, quarantine: 12, shelf_life: 7 d}
  pale: *bright
  stout: *bright
  wheat: *bright
  lager-kegs: {initial: 210, holding_cost: 0.01, safety_stock: {level: 40, cost: 0.03}}
  lager-cans: {initial: 190, holding_cost: 0.01}
  pale-kegs: {initial: 110, holding_cost: 0.01}
  pale-cans: {initial: 120, holding_cost: 0.01}
  stout-kegs: {initial: 30, holding_cost: 0.01}
  wheat-cans: {initial: 40, holding_cost: 0.01}
tasks:
  brew-lager: {<<: &brew {unit: brewhouse, batch: [60, 240], duration: 7, cost: 450}, family: lager, inputs: {malt: 0.017}, outputs: {lager-wort: 1, spent-grain: {share: 0.02, after: 3}}}
  brew-pale: {<<: *brew, family: pale, inputs: {malt: 0.019}, outputs: {pale-wort: 1, spent-grain: {share: 0.02, after: 3}}}
  brew-stout: {<<: *brew, family: stout, inputs: {malt: 0.022}, outputs: {stout-wort: 1, spent-grain: {share: 0.02, after: 3}}}
  brew-wheat: {<<: *brew, family: wheat, inputs: {malt: 0.018}, outputs: {wheat-wort: 1, spent-grain: {share: 0.02, after: 3}}}
  ferment-lager:
    family: lager
    duration: 12 d
    hold: 5 d
    inputs: {lager-wort: 1}
    outputs: {green-lager: 1}
    modes: &cellar
    - {unit: [fv1, fv2, fv3, fv4, fv5, fv6], batch: [100, 240]}
    - {unit: [fv7, fv8], batch: [60, 120]}
  ferment-pale: {family: pale, duration: 7 d, hold: 4 d, modes: *cellar, inputs: {pale-wort: 1}, outputs: {green-pale: 1}}
  ferment-stout: {family: stout, duration: 8 d, hold: 4 d, modes: *cellar, inputs: {stout-wort: 1}, outputs: {green-stout: 1}}
  ferment-wheat: {family: wheat, duration: 6 d, hold: 4 d, modes: *cellar, inputs: {wheat-wort: 1}, outputs: {green-wheat: 1}}
  filter-lager: {<<: &filter {unit: filter, batch: [60, 240], duration: 3, uses: {cellar-hands: 1}}, family: lager, inputs: {green-lager: 1}, outputs: {lager: 0.96}}
  filter-pale: {<<: *filter, family: pale, inputs: {green-pale: 1}, outputs: {pale: 0.96}}
  filter-stout: {<<: *filter, family: stout, inputs: {green-stout: 1}, outputs: {stout: 0.96}}
  filter-wheat: {<<: *filter, family: wheat, inputs: {green-wheat: 1}, outputs: {wheat: 0.96}}
  keg-lager: {<<: &keg {unit: keg-line, rate: 15, interruptible: true, uses: {packers: 2}}, family: lager, inputs: {lager: 1}, outputs: {lager-kegs: 1}}
  keg-pale: {<<: *keg, family: pale, inputs: {pale: 1}, outputs: {pale-kegs: 1}}
  keg-stout: {<<: *keg, family: stout, inputs: {stout: 1}, outputs: {stout-kegs: 1}}
  can-lager: {<<: &can {unit: can-line, rate: 16, interruptible: true, uses: {packers: 3}}, family: lager, inputs: {lager: 1}, outputs: {lager-cans: 1}}
  can-pale: {<<: *can, family: pale, inputs: {pale: 1}, outputs: {pale-cans: 1}}
  can-wheat: {<<: *can, family: wheat, inputs: {wheat: 1}, outputs: {wheat-cans: 1}}
receipts:
  malt-week-20: {material: malt, amount: 26, time: 2027-05-17T08:00}
  malt-week-22: {material: malt, amount: 26, time: 2027-05-31T08:00}
  malt-week-24: {material: malt, amount: 26, time: 2027-06-14T08:00}
orders:
  wholesaler-701: {material: pale-kegs, amount: 40, due: 2027-05-04T12:00}
  grocer-702: {material: pale-cans, amount: 35, due: 2027-05-04T12:00}
  grocer-703: {material: lager-cans, amount: 25, due: 2027-05-07T12:00}
  pubs-704: {material: pale-kegs, amount: 30, due: 2027-05-07T12:00}
  export-705: {material: pale-cans, amount: 40, due: 2027-05-11T12:00}
  pubs-706: {material: lager-kegs, amount: 40, due: 2027-05-11T12:00}
  wholesaler-707: {material: lager-cans, amount: 25, due: 2027-05-14T12:00}
  wholesaler-708: {material: lager-kegs, amount: 30, due: 2027-05-14T12:00}
  wholesaler-709: {material: lager-cans, amount: 85, due: 2027-05-18T12:00}
  export-710: {material: pale-cans, amount: 30, due: 2027-05-18T12:00, release: 2027-05-16T08:00, weight: 2}
  grocer-711: {material: wheat-cans, amount: 20, due: 2027-05-18T12:00}
  pubs-712: {material: lager-kegs, amount: 55, due: 2027-05-18T12:00}
  pubs-713: {material: pale-kegs, amount: 30, due: 2027-05-18T12:00}
  grocer-714: {material: lager-cans, amount: 95, due: 2027-05-21T12:00}
  pubs-715: {material: pale-kegs, amount: 50, due: 2027-05-21T12:00}
  wholesaler-716: {material: stout-kegs, amount: 20, due: 2027-05-21T12:00}
  wholesaler-717: {material: lager-kegs, amount: 70, due: 2027-05-21T12:00}
  grocer-718: {material: pale-cans, amount: 30, due: 2027-05-21T12:00}
  wholesaler-719: {material: pale-kegs, amount: 25, due: 2027-05-25T12:00}
  wholesaler-720: {material: lager-kegs, amount: 65, due: 2027-05-25T12:00}
  export-721: {material: wheat-cans, amount: 55, due: 2027-05-25T12:00, release: 2027-05-23T08:00, weight: 2}
  wholesaler-722: {material: lager-cans, amount: 65, due: 2027-05-25T12:00}
  pubs-723: {material: stout-kegs, amount: 55, due: 2027-05-25T12:00}
  wholesaler-724: {material: pale-cans, amount: 45, due: 2027-05-28T12:00}
  export-725: {material: lager-cans, amount: 40, due: 2027-05-28T12:00, release: 2027-05-26T08:00, weight: 2}
  wholesaler-726: {material: lager-kegs, amount: 65, due: 2027-05-28T12:00}
  wholesaler-727: {material: stout-kegs, amount: 65, due: 2027-05-28T12:00}
  grocer-728: {material: wheat-cans, amount: 55, due: 2027-05-28T12:00}
  wholesaler-729: {material: lager-kegs, amount: 65, due: 2027-06-01T12:00}
  wholesaler-730: {material: lager-cans, amount: 65, due: 2027-06-01T12:00}
  wholesaler-731: {material: stout-kegs, amount: 55, due: 2027-06-01T12:00}
  grocer-732: {material: wheat-cans, amount: 65, due: 2027-06-01T12:00}
  wholesaler-733: {material: pale-kegs, amount: 40, due: 2027-06-01T12:00}
  wholesaler-734: {material: lager-kegs, amount: 50, due: 2027-06-04T12:00}
  export-735: {material: pale-cans, amount: 40, due: 2027-06-04T12:00, release: 2027-06-02T08:00, weight: 2}
  wholesaler-736: {material: wheat-cans, amount: 60, due: 2027-06-04T12:00}
  pubs-737: {material: stout-kegs, amount: 40, due: 2027-06-04T12:00}
  wholesaler-738: {material: lager-cans, amount: 65, due: 2027-06-04T12:00}
  wholesaler-739: {material: pale-kegs, amount: 55, due: 2027-06-08T12:00}
  grocer-740: {material: lager-cans, amount: 95, due: 2027-06-08T12:00}
  pubs-741: {material: lager-kegs, amount: 45, due: 2027-06-08T12:00}
  wholesaler-742: {material: wheat-cans, amount: 60, due: 2027-06-08T12:00}
  export-743: {material: pale-cans, amount: 20, due: 2027-06-08T12:00, release: 2027-06-06T08:00, weight: 2}
  wholesaler-744: {material: lager-cans, amount: 70, due: 2027-06-11T12:00}
  pubs-745: {material: stout-kegs, amount: 20, due: 2027-06-11T12:00}
  pubs-746: {material: pale-kegs, amount: 55, due: 2027-06-11T12:00}
  export-747: {material: wheat-cans, amount: 35, due: 2027-06-11T12:00, release: 2027-06-09T08:00, weight: 2}
  grocer-748: {material: pale-cans, amount: 65, due: 2027-06-11T12:00}
  export-749: {material: lager-cans, amount: 50, due: 2027-06-15T12:00, release: 2027-06-13T08:00, weight: 2}
  grocer-750: {material: pale-cans, amount: 50, due: 2027-06-15T12:00}
  wholesaler-751: {material: lager-kegs, amount: 50, due: 2027-06-15T12:00}
  wholesaler-752: {material: stout-kegs, amount: 65, due: 2027-06-15T12:00}
  grocer-753: {material: wheat-cans, amount: 60, due: 2027-06-15T12:00}
  export-754: {material: pale-cans, amount: 55, due: 2027-06-18T12:00, release: 2027-06-16T08:00, weight: 2}
  export-755: {material: wheat-cans, amount: 30, due: 2027-06-18T12:00, release: 2027-06-16T08:00, weight: 2}
  pubs-756: {material: pale-kegs, amount: 50, due: 2027-06-18T12:00}
  wholesaler-757: {material: lager-cans, amount: 50, due: 2027-06-18T12:00}
  wholesaler-758: {material: stout-kegs, amount: 45, due: 2027-06-18T12:00}
  grocer-759: {material: lager-cans, amount: 100, due: 2027-06-22T12:00}
  wholesaler-760: {material: lager-kegs, amount: 95, due: 2027-06-22T12:00}
  wholesaler-761: {material: pale-cans, amount: 20, due: 2027-06-22T12:00}
  export-762: {material: wheat-cans, amount: 45, due: 2027-06-22T12:00, release: 2027-06-20T08:00, weight: 2}
  wholesaler-763: {material: pale-kegs, amount: 55, due: 2027-06-22T12:00}
  pubs-764: {material: pale-kegs, amount: 55, due: 2027-06-25T12:00}
  wholesaler-765: {material: wheat-cans, amount: 40, due: 2027-06-25T12:00}
  wholesaler-766: {material: stout-kegs, amount: 40, due: 2027-06-25T12:00}
  export-767: {material: pale-cans, amount: 40, due: 2027-06-25T12:00, release: 2027-06-23T08:00, weight: 2}
  wholesaler-768: {material: lager-kegs, amount: 65, due: 2027-06-25T12:00}
