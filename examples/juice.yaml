# A juice plant's week, in litres, for the tutorial.
# One mixer feeds one filler through two tanks, on a day shift. Berry stains, so what follows it
# needs a long wash.
csched: 1
name: Juice plant
start: 2027-03-01T06:00
objective: tardiness
calendars:
  days: {shifts: ["Mon-Fri 06:00-14:00"]}
units:
  mixer: {calendar: days}
  filler:
    calendar: days
    changeovers: {berry: {"*": 2}, "*": {"*": 0.5}}
vessels:
  tank1: &tank {capacity: 4000, holds: [apple-juice, orange-juice, berry-juice]}
  tank2: *tank
materials:
  concentrate: {initial: .inf}
  apple-juice: {}
  orange-juice: {}
  berry-juice: {}
  apple: {}
  orange: {}
  berry: {}
tasks:
  mix-apple: {<<: &mix {unit: mixer, batch: [1000, 4000], duration: 2, inputs: {concentrate: 0.2}}, outputs: {apple-juice: 1}}
  mix-orange: {<<: *mix, outputs: {orange-juice: 1}}
  mix-berry: {<<: *mix, outputs: {berry-juice: 1}}
  fill-apple: {<<: &fill {unit: filler, batch: [1000, 4000], duration: 3}, family: apple, inputs: {apple-juice: 1}, outputs: {apple: 1}}
  fill-orange: {<<: *fill, family: orange, inputs: {orange-juice: 1}, outputs: {orange: 1}}
  fill-berry: {<<: *fill, family: berry, inputs: {berry-juice: 1}, outputs: {berry: 1}}
orders:
  sample: {material: apple, amount: 4000, due: 2027-03-01T14:00}
