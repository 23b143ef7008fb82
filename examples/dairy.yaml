# A dairy: two weeks of fresh milk and yoghurt, in litres.
# Tankers bring raw milk each morning. The pasteuriser needs a CIP after 14 h at most, and one CIP
# set serves the whole site. Milk waits in three tanks, which may be refilled while a filler draws
# on them. Yoghurt is set in a vat, and stays there until the pot line takes it.
csched: 1
name: Dairy
time_unit: h
start: 2027-04-05T00:00
timezone: Europe/Dublin
objective: {tardiness: 40, changeover_time: 20, cost: 1}
calendars:
  filling-hall: {shifts: ["Mon-Sat 05:00-23:00"]}
  pot-room: {shifts: ["Mon-Fri 06:00-22:00"]}
resources:
  cip-set: 1
  operators: {capacity: 5, released_in_breaks: true}
units:
  pasteuriser:
    changeovers: {yoghurt: {"*": 1.5}, whole: {skim: 0.5}}
    changeover_uses: &cip {cip-set: 1}
    cleaning: {duration: 1.5, every_time: 14}
  jug-filler:
    calendar: filling-hall
    last_family: semi
    changeovers: &rinses {"*": {"*": 0.25}, whole: {skim: 0.5}, cream: {"*": 1}}
    changeover_uses: *cip
    cleaning: {duration: 2, every_time: 42}
  carton-filler: {calendar: filling-hall, changeovers: *rinses, changeover_uses: *cip}
  vat1: &vat {changeover_uses: *cip, cleaning: {duration: 1, every_batches: 1}}
  vat2: *vat
  pot-line:
    calendar: pot-room
    setup: 0.25
    changeover_uses: *cip
    changeovers:
      natural: {"*": 0.25}
      hazelnut: {"*": {time: 3, cost: 120}}   # an allergen wash
      "*": {"*": {time: 0.75, cost: 30}}
vessels:
  tank1: {capacity: 20000, holds: &milks [whole, semi, skim]}
  tank2: {capacity: 20000, holds: *milks}
  tank3: {capacity: 12000, holds: *milks}
maintenance:
  plate-inspection: {unit: pasteuriser, duration: 5, window: [2027-04-10T12:00, 2027-04-12T00:00]}
materials:
  raw-milk: {initial: 90000}
  milk-powder: {initial: .inf}
  strawberries: {initial: 1200}
  peaches: {initial: 5000}
  hazelnut-paste: {initial: 2500}
  whole: {shelf_life: 24}
  semi: {shelf_life: 24}
  skim: {shelf_life: 24}
  cream: {initial: 1500}   # what is not potted goes to a butter maker
  yoghurt-milk: {max: 0}
  yoghurt: {max: 0}
  whole-2l: &fresh {shelf_life: 72}
  semi-2l: *fresh
  whole-1l: *fresh
  semi-1l: *fresh
  skim-1l: *fresh
  cream-pots: *fresh
  natural-pots: &chilled {quarantine: 8, shelf_life: 7 d}
  strawberry-pots: *chilled
  peach-pots: *chilled
  hazelnut-pots: *chilled
tasks:
  pasteurise-whole:
    <<: &pasteurise {unit: pasteuriser, batch: [4000, 20000], duration: 0.25, duration_per_amount: 0.0001, cost: 25, inputs: {raw-milk: 1}}
    family: whole
    outputs: {whole: 1}
  pasteurise-semi: {<<: *pasteurise, family: semi, outputs: {semi: 0.95, cream: 0.05}}
  pasteurise-skim: {<<: *pasteurise, family: skim, outputs: {skim: 0.9, cream: 0.1}}
  jug-whole:
    <<: &jugs {unit: jug-filler, rate: [2000, 4000], interruptible: true, uses: {operators: 2}}
    family: whole
    inputs: {whole: 1}
    outputs: {whole-2l: 1}
  jug-semi: {<<: *jugs, family: semi, inputs: {semi: 1}, outputs: {semi-2l: 1}}
  carton-whole:
    <<: &cartons {unit: carton-filler, rate: 2000, uses: {operators: 1}}
    family: whole
    inputs: {whole: 1}
    outputs: {whole-1l: 1}
  carton-semi: {<<: *cartons, family: semi, inputs: {semi: 1}, outputs: {semi-1l: 1}}
  carton-skim: {<<: *cartons, family: skim, inputs: {skim: 1}, outputs: {skim-1l: 1}}
  pot-cream: {<<: *cartons, rate: 500, family: cream, inputs: {cream: 1}, outputs: {cream-pots: 1}}
  heat-yoghurt-milk: {family: yoghurt, unit: pasteuriser, batch: [1500, 6000], duration: 1, cost: 25, inputs: {raw-milk: 0.96, milk-powder: 0.04}, outputs: {yoghurt-milk: 1}}
  set-yoghurt: {unit: [vat1, vat2], batch: [1500, 6000], duration: 6, hold: 10, cost: 60, inputs: {yoghurt-milk: 1}, outputs: {yoghurt: 1}}
  pot-natural:
    <<: &pots {unit: pot-line, batch: [1500, 6500], duration: 0.5, duration_per_amount: 0.0005, uses: {operators: 2}}
    family: natural
    inputs: {yoghurt: 1}
    outputs: {natural-pots: 1}
  pot-strawberry: {<<: *pots, family: strawberry, inputs: {yoghurt: 0.88, strawberries: 0.12}, outputs: {strawberry-pots: 1}}
  pot-peach: {<<: *pots, family: peach, inputs: {yoghurt: 0.88, peaches: 0.12}, outputs: {peach-pots: 1}}
  pot-hazelnut: {<<: *pots, family: hazelnut, inputs: {yoghurt: 0.94, hazelnut-paste: 0.06}, outputs: {hazelnut-pots: 1}}
receipts:
  fruit: {material: strawberries, amount: 3000, time: 2027-04-08T10:00}
  tanker-06-apr: {material: raw-milk, amount: 56000, time: 2027-04-06T05:00}
  tanker-07-apr: {material: raw-milk, amount: 60000, time: 2027-04-07T05:00}
  tanker-08-apr: {material: raw-milk, amount: 56000, time: 2027-04-08T05:00}
  tanker-09-apr: {material: raw-milk, amount: 56000, time: 2027-04-09T05:00}
  tanker-10-apr: {material: raw-milk, amount: 60000, time: 2027-04-10T05:00}
  tanker-11-apr: {material: raw-milk, amount: 60000, time: 2027-04-11T05:00}
  tanker-12-apr: {material: raw-milk, amount: 52000, time: 2027-04-12T05:00}
  tanker-13-apr: {material: raw-milk, amount: 52000, time: 2027-04-13T05:00}
  tanker-14-apr: {material: raw-milk, amount: 60000, time: 2027-04-14T05:00}
  tanker-15-apr: {material: raw-milk, amount: 56000, time: 2027-04-15T05:00}
  tanker-16-apr: {material: raw-milk, amount: 60000, time: 2027-04-16T05:00}
  tanker-17-apr: {material: raw-milk, amount: 60000, time: 2027-04-17T05:00}
  tanker-18-apr: {material: raw-milk, amount: 52000, time: 2027-04-18T05:00}
  tanker-19-apr: {material: raw-milk, amount: 52000, time: 2027-04-19T05:00}
  tanker-20-apr: {material: raw-milk, amount: 56000, time: 2027-04-20T05:00}
  tanker-21-apr: {material: raw-milk, amount: 56000, time: 2027-04-21T05:00}
orders:
  caterer-4101: {material: whole-2l, amount: 23000, due: 2027-04-06T14:00}
  caterer-4102: {material: semi-2l, amount: 21000, due: 2027-04-06T06:00}
  hypermarket-4103: {material: whole-1l, amount: 8000, due: 2027-04-06T06:00, weight: 3}
  schools-4104: {material: skim-1l, amount: 12000, due: 2027-04-06T06:00}
  hypermarket-4105: {material: whole-2l, amount: 18000, due: 2027-04-07T06:00, weight: 3}
  discounter-4106: {material: semi-2l, amount: 16000, due: 2027-04-07T06:00}
  hypermarket-4107: {material: semi-1l, amount: 6000, due: 2027-04-07T06:00, weight: 3}
  discounter-4108: {material: semi-1l, amount: 6000, due: 2027-04-07T06:00}
  co-op-4109: {material: natural-pots, amount: 5500, due: 2027-04-07T14:00}
  schools-4110: {material: peach-pots, amount: 3500, due: 2027-04-07T14:00}
  schools-4111: {material: whole-2l, amount: 23000, due: 2027-04-08T06:00}
  hypermarket-4112: {material: semi-2l, amount: 11000, due: 2027-04-08T14:00, weight: 3}
  co-op-4113: {material: semi-1l, amount: 8000, due: 2027-04-08T06:00}
  co-op-4114: {material: skim-1l, amount: 11000, due: 2027-04-08T14:00}
  schools-4115: {material: peach-pots, amount: 4000, due: 2027-04-08T14:00}
  hypermarket-4116: {material: strawberry-pots, amount: 5000, due: 2027-04-08T06:00, weight: 3}
  hypermarket-4117: {material: semi-2l, amount: 13000, due: 2027-04-08T14:00, weight: 3}
  schools-4118: {material: whole-2l, amount: 12000, due: 2027-04-09T06:00}
  caterer-4119: {material: semi-2l, amount: 21000, due: 2027-04-09T14:00}
  discounter-4120: {material: whole-1l, amount: 12000, due: 2027-04-09T14:00}
  caterer-4121: {material: cream-pots, amount: 800, due: 2027-04-09T14:00}
  co-op-4122: {material: peach-pots, amount: 3500, due: 2027-04-09T06:00}
  caterer-4123: {material: strawberry-pots, amount: 5500, due: 2027-04-09T06:00}
  hypermarket-4124: {material: whole-2l, amount: 19000, due: 2027-04-10T14:00, weight: 3}
  discounter-4125: {material: semi-2l, amount: 17000, due: 2027-04-10T06:00}
  hypermarket-4126: {material: semi-1l, amount: 8000, due: 2027-04-10T06:00, weight: 3}
  discounter-4127: {material: skim-1l, amount: 8000, due: 2027-04-10T06:00}
  discounter-4128: {material: natural-pots, amount: 3500, due: 2027-04-10T06:00}
  hypermarket-4129: {material: hazelnut-pots, amount: 4500, due: 2027-04-10T06:00, weight: 3}
  discounter-4130: {material: whole-2l, amount: 21000, due: 2027-04-12T06:00}
  schools-4131: {material: semi-2l, amount: 16000, due: 2027-04-12T06:00}
  caterer-4132: {material: whole-1l, amount: 6000, due: 2027-04-12T06:00}
  discounter-4133: {material: semi-1l, amount: 7000, due: 2027-04-12T06:00}
  schools-4134: {material: strawberry-pots, amount: 2000, due: 2027-04-12T06:00}
  discounter-4135: {material: hazelnut-pots, amount: 5500, due: 2027-04-12T06:00}
  hypermarket-4136: {material: whole-2l, amount: 20000, due: 2027-04-13T06:00, weight: 3}
  caterer-4137: {material: semi-2l, amount: 12000, due: 2027-04-13T06:00}
  discounter-4138: {material: semi-1l, amount: 10000, due: 2027-04-13T14:00}
  schools-4139: {material: skim-1l, amount: 6000, due: 2027-04-13T14:00}
  caterer-4140: {material: hazelnut-pots, amount: 2000, due: 2027-04-13T06:00}
  hypermarket-4141: {material: peach-pots, amount: 4000, due: 2027-04-13T06:00, weight: 3}
  caterer-4142: {material: whole-2l, amount: 13000, due: 2027-04-14T14:00}
  co-op-4143: {material: semi-2l, amount: 16000, due: 2027-04-14T06:00}
  schools-4144: {material: semi-1l, amount: 8000, due: 2027-04-14T14:00}
  co-op-4145: {material: semi-1l, amount: 10000, due: 2027-04-14T06:00}
  co-op-4146: {material: strawberry-pots, amount: 2000, due: 2027-04-14T06:00}
  discounter-4147: {material: peach-pots, amount: 2500, due: 2027-04-14T14:00}
  schools-4148: {material: semi-2l, amount: 15000, due: 2027-04-14T14:00}
  caterer-4149: {material: whole-2l, amount: 18000, due: 2027-04-15T06:00}
  discounter-4150: {material: semi-2l, amount: 24000, due: 2027-04-15T14:00}
  discounter-4151: {material: semi-1l, amount: 5000, due: 2027-04-15T14:00}
  schools-4152: {material: cream-pots, amount: 900, due: 2027-04-15T06:00}
  hypermarket-4153: {material: peach-pots, amount: 5500, due: 2027-04-15T06:00, weight: 3}
  caterer-4154: {material: hazelnut-pots, amount: 2500, due: 2027-04-15T06:00}
  hypermarket-4155: {material: whole-2l, amount: 23000, due: 2027-04-16T06:00, weight: 3}
  co-op-4156: {material: semi-2l, amount: 15000, due: 2027-04-16T14:00}
  co-op-4157: {material: whole-1l, amount: 11000, due: 2027-04-16T06:00}
  schools-4158: {material: semi-1l, amount: 8000, due: 2027-04-16T14:00}
  caterer-4159: {material: peach-pots, amount: 5500, due: 2027-04-16T14:00}
  co-op-4160: {material: natural-pots, amount: 3500, due: 2027-04-16T06:00}
  discounter-4161: {material: whole-2l, amount: 22000, due: 2027-04-17T06:00}
  hypermarket-4162: {material: semi-2l, amount: 18000, due: 2027-04-17T14:00, weight: 3}
  schools-4163: {material: semi-1l, amount: 8000, due: 2027-04-17T14:00}
  hypermarket-4164: {material: skim-1l, amount: 10000, due: 2027-04-17T14:00, weight: 3}
  co-op-4165: {material: peach-pots, amount: 5500, due: 2027-04-17T06:00}
  co-op-4166: {material: hazelnut-pots, amount: 3000, due: 2027-04-17T14:00}
  discounter-4167: {material: whole-2l, amount: 21000, due: 2027-04-17T14:00}
