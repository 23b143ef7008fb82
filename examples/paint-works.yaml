# A paint works: three weeks of orders, in litres, planned for profit.
# Pigment is dispersed into a base, which is piped to a mixer and thinned there, and then filled
# into tins. White never follows black. Power is cheap at night. An order that cannot be met by its
# date is turned down, at a penalty.
csched: 1
name: Paint works
time_unit: h
start: 2027-02-01T00:00
horizon: 2027-02-20T00:00
objective: profit
calendars:
  making: {shifts: ["Mon-Fri 00:00-24:00"]}
  filling: {shifts: ["Mon-Fri 06:00-20:00"]}
resources:
  power:   # kW, and money per kWh
    capacity: 180
    price: {steps: [[0, 0.11], [7, 0.24], [16, 0.38], [19, 0.24], [23, 0.11]], period: 24}
  makers: {capacity: [[0, 2], [6, 4], [22, 2]], period: 24}
  wash-rig: {capacity: 1, price: 35}
units:
  disperser1: &disperser
    calendar: making
    changeover_uses: {wash-rig: 1}
    changeovers: &washes
      pale: {white: {time: 1, cost: 25}}
      deep: {white: {time: 3, cost: 90}, pale: {time: 2, cost: 60}}
      black: {white: .inf, "*": {time: 3, cost: 90}}
  disperser2: {<<: *disperser, last_family: deep}
  mixer1: {calendar: making, changeovers: *washes, changeover_uses: {wash-rig: 1}, connects_to: [tank1, tank2]}
  mixer2: {calendar: making, changeovers: *washes, changeover_uses: {wash-rig: 1}, connects_to: [tank2, tank3]}
  tin-line: {calendar: filling, setup: 0.25, changeovers: {"*": {"*": 0.5, white: 1}}}
vessels:
  tank1: &tank {capacity: 5000, holds: [white, magnolia, grey, blue, red, black], cost: 1.5, connects_to: [tin-line]}
  tank2: *tank
  tank3: *tank
materials:
  resin: {initial: .inf}
  titanium: {initial: 9000}
  blue-pigment: {initial: 300}
  red-oxide: {initial: 1500}
  carbon: {initial: 600}
  white-base: {max: 0}
  white: &batch {mixing: false, splitting: false, quarantine: 2}
  white-tins: {initial: 3000, price: 1.2, holding_cost: 0.0002}
  magnolia-base: {max: 0}
  magnolia: *batch
  magnolia-tins: {initial: 1500, price: 1.2, holding_cost: 0.0002}
  grey-base: {max: 0}
  grey: *batch
  grey-tins: {price: 1.2, holding_cost: 0.0002}
  blue-base: {max: 0}
  blue: *batch
  blue-tins: {price: 1.2, holding_cost: 0.0002}
  red-base: {max: 0}
  red: *batch
  red-tins: {price: 1.2, holding_cost: 0.0002}
  black-base: {max: 0}
  black: *batch
  black-tins: {price: 1.2, holding_cost: 0.0002}
tasks:
  disperse-white: {<<: &disperse {unit: [disperser1, disperser2], batch: [400, 2000], duration: 3, hold: 4, cost_per_amount: 1.9, uses: {power: 20, makers: 1}, uses_per_amount: {power: 0.03}}, family: white, inputs: {titanium: 0.55, resin: 0.45}, outputs: {white-base: 1}}
  thin-white: {<<: &thin {unit: [mixer1, mixer2], batch: [1000, 5000], duration: 4, cost: 80, cost_per_amount: 0.5, uses: {power: 15, makers: 1}}, family: white, inputs: {white-base: 0.4, resin: 0.6}, outputs: {white: 1}}
  fill-white: {<<: &fill {unit: tin-line, batch: [1000, 5000], duration: 0.5, duration_per_amount: 0.0006, cost_per_amount: 0.3}, family: white, inputs: {white: 1}, outputs: {white-tins: 1}}
  disperse-magnolia: {<<: *disperse, family: pale, inputs: {titanium: 0.5, resin: 0.5}, outputs: {magnolia-base: 1}}
  thin-magnolia: {<<: *thin, family: pale, inputs: {magnolia-base: 0.4, resin: 0.6}, outputs: {magnolia: 1}}
  fill-magnolia: {<<: *fill, family: pale, inputs: {magnolia: 1}, outputs: {magnolia-tins: 1}}
  disperse-grey: {<<: *disperse, family: pale, inputs: {titanium: 0.3, resin: 0.7}, outputs: {grey-base: 1}}
  thin-grey: {<<: *thin, family: pale, inputs: {grey-base: 0.4, resin: 0.6}, outputs: {grey: 1}}
  fill-grey: {<<: *fill, family: pale, inputs: {grey: 1}, outputs: {grey-tins: 1}}
  disperse-blue: {<<: *disperse, family: deep, inputs: {blue-pigment: 0.15, resin: 0.85}, outputs: {blue-base: 1}}
  thin-blue: {<<: *thin, family: deep, inputs: {blue-base: 0.4, resin: 0.6}, outputs: {blue: 1}}
  fill-blue: {<<: *fill, family: deep, inputs: {blue: 1}, outputs: {blue-tins: 1}}
  disperse-red: {<<: *disperse, family: deep, inputs: {red-oxide: 0.25, resin: 0.75}, outputs: {red-base: 1}}
  thin-red: {<<: *thin, family: deep, inputs: {red-base: 0.4, resin: 0.6}, outputs: {red: 1}}
  fill-red: {<<: *fill, family: deep, inputs: {red: 1}, outputs: {red-tins: 1}}
  disperse-black: {<<: *disperse, family: black, inputs: {carbon: 0.1, resin: 0.9}, outputs: {black-base: 1}}
  thin-black: {<<: *thin, family: black, inputs: {black-base: 0.4, resin: 0.6}, outputs: {black: 1}}
  fill-black: {<<: *fill, family: black, inputs: {black: 1}, outputs: {black-tins: 1}}
receipts:
  titanium-week-6: {material: titanium, amount: 9000, time: 2027-02-08T09:00}
  titanium-week-7: {material: titanium, amount: 7000, time: 2027-02-15T09:00}
  blue-from-customs: {material: blue-pigment, amount: 600, time: 2027-02-10T14:00}
orders:
  merchant-501: {material: magnolia-tins, amount: 3500, max_amount: 4000, deadline: 2027-02-03T17:00, price: 2.7, skip_cost: 100}
  contractor-502: {material: red-tins, amount: 1000, deadline: 2027-02-03T17:00, price: 3.6, skip_cost: 100}
  contractor-503: {material: white-tins, amount: 1000, deadline: 2027-02-03T17:00, price: 2.9, skip_cost: 100}
  merchant-504: {material: blue-tins, amount: 1500, max_amount: 2000, deadline: 2027-02-03T17:00, price: 3.6, skip_cost: 100}
  contractor-505: {material: magnolia-tins, amount: 1750, deadline: 2027-02-03T17:00, price: 3.0, skip_cost: 100}
  diy-chain-506: {material: magnolia-tins, amount: 1750, deadline: 2027-02-04T17:00, price: 2.5, skip_cost: 875}
  contractor-507: {material: blue-tins, amount: 1250, deadline: 2027-02-04T17:00, price: 3.9, skip_cost: 100}
  contractor-508: {material: red-tins, amount: 1750, deadline: 2027-02-04T17:00, price: 3.6, skip_cost: 100}
  contractor-509: {material: black-tins, amount: 1000, deadline: 2027-02-04T17:00, price: 3.3, skip_cost: 100}
  contractor-510: {material: grey-tins, amount: 1000, deadline: 2027-02-04T17:00, price: 3.2, skip_cost: 100}
  merchant-511: {material: white-tins, amount: 2750, max_amount: 3250, deadline: 2027-02-05T17:00, price: 2.6, skip_cost: 100}
  contractor-512: {material: white-tins, amount: 3750, deadline: 2027-02-05T17:00, price: 2.9, skip_cost: 100}
  merchant-513: {material: magnolia-tins, amount: 3750, max_amount: 4250, deadline: 2027-02-05T17:00, price: 2.7, skip_cost: 100}
  merchant-514: {material: grey-tins, amount: 1750, max_amount: 2250, deadline: 2027-02-05T17:00, price: 2.9, skip_cost: 100}
  contractor-515: {material: red-tins, amount: 2000, deadline: 2027-02-05T17:00, price: 3.6, skip_cost: 100}
  diy-chain-516: {material: blue-tins, amount: 1750, deadline: 2027-02-08T17:00, price: 3.4, skip_cost: 875}
  diy-chain-517: {material: white-tins, amount: 2000, deadline: 2027-02-08T17:00, price: 2.4, skip_cost: 1000}
  contractor-518: {material: grey-tins, amount: 1750, deadline: 2027-02-08T17:00, price: 3.2, skip_cost: 100}
  contractor-519: {material: white-tins, amount: 2000, deadline: 2027-02-08T17:00, price: 2.9, skip_cost: 100}
  merchant-520: {material: grey-tins, amount: 2000, max_amount: 2500, deadline: 2027-02-08T17:00, price: 2.9, skip_cost: 100}
  merchant-521: {material: grey-tins, amount: 2250, max_amount: 2750, deadline: 2027-02-09T17:00, price: 2.9, skip_cost: 100}
  diy-chain-522: {material: grey-tins, amount: 1500, deadline: 2027-02-09T17:00, price: 2.7, skip_cost: 750}
  contractor-523: {material: black-tins, amount: 2250, deadline: 2027-02-09T17:00, price: 3.3, skip_cost: 100}
  contractor-524: {material: magnolia-tins, amount: 1500, deadline: 2027-02-09T17:00, price: 3.0, skip_cost: 100}
  contractor-525: {material: white-tins, amount: 2250, deadline: 2027-02-09T17:00, price: 2.9, skip_cost: 100}
  merchant-526: {material: red-tins, amount: 1500, max_amount: 2000, deadline: 2027-02-10T17:00, price: 3.3, skip_cost: 100}
  diy-chain-527: {material: white-tins, amount: 1250, deadline: 2027-02-10T17:00, price: 2.4, skip_cost: 625}
  merchant-528: {material: magnolia-tins, amount: 3500, max_amount: 4000, deadline: 2027-02-10T17:00, price: 2.7, skip_cost: 100}
  merchant-529: {material: grey-tins, amount: 1000, max_amount: 1500, deadline: 2027-02-10T17:00, price: 2.9, skip_cost: 100}
  merchant-530: {material: magnolia-tins, amount: 4000, max_amount: 4500, deadline: 2027-02-10T17:00, price: 2.7, skip_cost: 100}
  merchant-531: {material: white-tins, amount: 4000, max_amount: 4500, deadline: 2027-02-11T17:00, price: 2.6, skip_cost: 100}
  merchant-532: {material: grey-tins, amount: 1000, max_amount: 1500, deadline: 2027-02-11T17:00, price: 2.9, skip_cost: 100}
  diy-chain-533: {material: white-tins, amount: 3250, deadline: 2027-02-11T17:00, price: 2.4, skip_cost: 1625}
  contractor-534: {material: white-tins, amount: 4000, deadline: 2027-02-11T17:00, price: 2.9, skip_cost: 100}
  diy-chain-535: {material: blue-tins, amount: 1750, deadline: 2027-02-11T17:00, price: 3.4, skip_cost: 875}
  diy-chain-536: {material: black-tins, amount: 1500, deadline: 2027-02-12T17:00, price: 2.8, skip_cost: 750}
  diy-chain-537: {material: grey-tins, amount: 1000, deadline: 2027-02-12T17:00, price: 2.7, skip_cost: 500}
  diy-chain-538: {material: magnolia-tins, amount: 3250, deadline: 2027-02-12T17:00, price: 2.5, skip_cost: 1625}
  contractor-539: {material: blue-tins, amount: 1000, deadline: 2027-02-12T17:00, price: 3.9, skip_cost: 100}
  diy-chain-540: {material: white-tins, amount: 2500, deadline: 2027-02-12T17:00, price: 2.4, skip_cost: 1250}
  merchant-541: {material: magnolia-tins, amount: 2250, max_amount: 2750, deadline: 2027-02-15T17:00, price: 2.7, skip_cost: 100}
  merchant-542: {material: black-tins, amount: 1250, max_amount: 1750, deadline: 2027-02-15T17:00, price: 3.0, skip_cost: 100}
  merchant-543: {material: white-tins, amount: 2500, max_amount: 3000, deadline: 2027-02-15T17:00, price: 2.6, skip_cost: 100}
  merchant-544: {material: grey-tins, amount: 2000, max_amount: 2500, deadline: 2027-02-15T17:00, price: 2.9, skip_cost: 100}
  merchant-545: {material: white-tins, amount: 3500, max_amount: 4000, deadline: 2027-02-15T17:00, price: 2.6, skip_cost: 100}
  merchant-546: {material: black-tins, amount: 1750, max_amount: 2250, deadline: 2027-02-16T17:00, price: 3.0, skip_cost: 100}
  contractor-547: {material: red-tins, amount: 2250, deadline: 2027-02-16T17:00, price: 3.6, skip_cost: 100}
  contractor-548: {material: white-tins, amount: 1750, deadline: 2027-02-16T17:00, price: 2.9, skip_cost: 100}
  merchant-549: {material: magnolia-tins, amount: 2500, max_amount: 3000, deadline: 2027-02-16T17:00, price: 2.7, skip_cost: 100}
  merchant-550: {material: grey-tins, amount: 2000, max_amount: 2500, deadline: 2027-02-16T17:00, price: 2.9, skip_cost: 100}
  contractor-551: {material: magnolia-tins, amount: 2250, deadline: 2027-02-17T17:00, price: 3.0, skip_cost: 100}
  diy-chain-552: {material: red-tins, amount: 1750, deadline: 2027-02-17T17:00, price: 3.1, skip_cost: 875}
  contractor-553: {material: grey-tins, amount: 2000, deadline: 2027-02-17T17:00, price: 3.2, skip_cost: 100}
  contractor-554: {material: white-tins, amount: 1500, deadline: 2027-02-17T17:00, price: 2.9, skip_cost: 100}
  diy-chain-555: {material: magnolia-tins, amount: 3500, deadline: 2027-02-17T17:00, price: 2.5, skip_cost: 1750}
  contractor-556: {material: grey-tins, amount: 2250, deadline: 2027-02-18T17:00, price: 3.2, skip_cost: 100}
  merchant-557: {material: blue-tins, amount: 2250, max_amount: 2750, deadline: 2027-02-18T17:00, price: 3.6, skip_cost: 100}
  merchant-558: {material: black-tins, amount: 1000, max_amount: 1500, deadline: 2027-02-18T17:00, price: 3.0, skip_cost: 100}
  contractor-559: {material: red-tins, amount: 1000, deadline: 2027-02-18T17:00, price: 3.6, skip_cost: 100}
  contractor-560: {material: white-tins, amount: 1000, deadline: 2027-02-18T17:00, price: 2.9, skip_cost: 100}
  contractor-561: {material: grey-tins, amount: 1500, deadline: 2027-02-19T17:00, price: 3.2, skip_cost: 100}
  diy-chain-562: {material: magnolia-tins, amount: 2250, deadline: 2027-02-19T17:00, price: 2.5, skip_cost: 1125}
  diy-chain-563: {material: blue-tins, amount: 1500, deadline: 2027-02-19T17:00, price: 3.4, skip_cost: 750}
  merchant-564: {material: white-tins, amount: 3250, max_amount: 3750, deadline: 2027-02-19T17:00, price: 2.6, skip_cost: 100}
  merchant-565: {material: red-tins, amount: 1500, max_amount: 2000, deadline: 2027-02-19T17:00, price: 3.3, skip_cost: 100}
