# Every key of a problem in format 1. This file and its result must open for ever: do not edit.
csched: 1
name: Every key
time_unit: h
start: 2027-03-01T06:00
horizon: 60
objective:
  {makespan: 1, completion: 0.5, tardiness: 2, max_tardiness: 1, earliness: 1, squared_lateness: 0,
   waiting: 1, changeover_time: 1, cost: 1}
calendars: {meals: {breaks: [[4, 5]], period: 12}}
resources: {crew: 3, steam: {capacity: [[0, 4], [8, 2]], period: 24}}
units:
  kettle:
    {changeovers: {dark: {light: 2}}, setup: 30 min, ready: 1, last_family: dark, calendar: meals,
     connects_to: [line]}
  line: {}
materials: {raw: {initial: .inf}, paint: {initial: 2, min: 1, max: 30}, water: {initial: 5}}
stores: {shed: {holds: [paint, water], max: 40}}
activities:
  mix:
    count: 2
    family: light
    unit: kettle
    release: 1
    deadline: 2027-03-03 06:00
    consumes: {raw: 10}
    produces: {paint: 10}
    modes:
      - {duration: [3, 4], uses: {crew: 1}, interruptible: true}
      - {duration: 2, uses: {steam: 3}, cost: 4, setup: 0}
  fill:
    {unit: [line], duration: 2, drains: {paint: 20}, fills: {water: 1}, due: 12, weight: 2,
     earliness_weight: 1, calendar: meals}
  "010": {duration: 1, skip_cost: 0.25}
lags:
  - {from: mix, to: fill, type: end-start, min: 0, max: 20, weight: 0.5, piped: true, same_unit: false}
  - {from: "mix#1", to: "010", type: start-start, min: null, max: 3}
