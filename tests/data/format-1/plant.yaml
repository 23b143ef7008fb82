# Every key of a plant in format 1. This file and its result must open for ever: do not edit.
csched: 1
horizon: 30
objective: {makespan: 1, cost: 0.1, tardiness: 2, earliness: 0.5}
calendars: {night: {breaks: [[20, 24]], period: 24}}
resources: {steam: 10}
units: {kettle: {connects_to: [tank, still]}, still: {}, line: {}}
materials:
  raw: {initial: 100, price: 1}
  mash: {mixing: false, splitting: false, shelf_life: 8, quarantine: 1}
  spirit: {min: 0, max: 50}
  waste: {price: -1}
  foam: {}
  bottles: {}
stores: {yard: {holds: [waste, foam], max: 40}}
vessels: {tank: {capacity: 20, holds: [mash], cost: 1, connects_to: [still]}}
tasks:
  cook:
    family: hot
    inputs: {raw: 1}
    outputs: {mash: 0.9, foam: {share: 0.1, after: 1}}
    modes:
      - {unit: kettle, batch: [5, 20], duration: 2, duration_per_amount: 0.1, setup: 1,
         uses: {steam: 1}, uses_per_amount: {steam: 0.1}, cost: 2, cost_per_amount: 0.5}
  distil:
    {unit: still, batch: [0, 20], duration: 3, calendar: night, interruptible: true,
     inputs: {mash: 1}, outputs: {spirit: [0.5, 0.8], waste: [0.2, 0.5]}}
  bottle: {unit: line, rate: [2, 6], duration: [1, 10], inputs: {spirit: 1}, outputs: {bottles: 1}}
orders:
  shop: {material: bottles, amount: 12, max_amount: 15, release: 2, due: 12, deadline: 28, weight: 2, price: 9}
maintenance: {seals: {unit: line, duration: 2, window: [0, 8]}}
