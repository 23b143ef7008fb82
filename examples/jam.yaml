# One kettle and one filler, with a small tank between them.
units: [kettle, filler]
materials:
  fruit: {initial: 200}
  sugar: {initial: .inf}
  jam: {max: 40}
  jars: {}
tasks:
  cook: {unit: kettle, batch: [20, 60], duration: 3, inputs: {fruit: 0.6, sugar: 0.4}, outputs: {jam: 1}}
  fill: {unit: filler, batch: [10, 30], duration: 1, inputs: {jam: 1}, outputs: {jars: 1}}
orders:
  shop: {material: jars, amount: 150}
