# A sauce plant in three parts.
#   Sequential: a batch of stock is boiled and then clarified, whole and by itself, along the pipes.
#   Network:    broth and tomato paste are blended into two sauces, which share a cellar.
#   Continuous: one line fills both into jars, and stops once for maintenance.
csched: 1
name: Sauce plant
start: 2027-03-01T06:00
objective: {makespan: 1, tardiness: 2}
resources:
  steam: 12
units:
  kettle1: {connects_to: [settler, clarifier]}
  kettle2: {connects_to: [settler]}
  clarifier: {}
  blender: {changeovers: {blend-hot: {blend-mild: 1}}}
  line: {changeovers: {fill-hot: {fill-mild: 1.5}, fill-mild: {fill-hot: 0.5}}}
vessels:
  settler: {capacity: 40, holds: [raw-stock], connects_to: [clarifier]}
materials:
  bones: {initial: .inf}
  tomato: {initial: 400}
  raw-stock: {mixing: false, splitting: false, shelf_life: 3}
  broth: {max: 60}
  fat: {}
  mild: {}
  hot: {}
  mild-jars: {}
  hot-jars: {}
stores:
  cellar: {holds: [mild, hot], max: 80}
tasks:
  boil:
    inputs: {bones: 1}
    outputs: {raw-stock: 1}
    duration: 3
    uses: {steam: 2}
    uses_per_amount: {steam: 0.1}
    modes:
    - {unit: kettle1, batch: [10, 40]}
    - {unit: kettle2, batch: [10, 25]}
  clarify: {unit: clarifier, batch: [10, 40], duration: 1.5, inputs: {raw-stock: 1}, outputs: {broth: 0.9, fat: 0.1}}
  blend-mild: {unit: blender, batch: [20, 60], duration: 1, inputs: {broth: 0.6, tomato: 0.4}, outputs: {mild: 1}}
  blend-hot: {unit: blender, batch: [20, 60], duration: 1.5, inputs: {broth: 0.4, tomato: 0.6}, outputs: {hot: 1}}
  fill-mild: {unit: line, rate: [10, 30], inputs: {mild: 1}, outputs: {mild-jars: 1}}
  fill-hot: {unit: line, rate: [10, 30], inputs: {hot: 1}, outputs: {hot-jars: 1}}
maintenance:
  seals: {unit: line, duration: 2, window: [8, 13]}
orders:
  grocer: {material: mild-jars, amount: 150, due: 14}
  diner: {material: hot-jars, amount: 90, due: 18}
