# Valid schedules with one late order or activity, and what held it up.

- name: a busy unit, a changeover and a break
  file:
    calendars: {night: {breaks: [[6, 10]]}}
    units: {u: {calendar: night, changeovers: {a: {b: 1}}}}
    activities: {a: {unit: u, duration: 4}, b: {unit: u, duration: 2, due: 3}}
  rows: [[a, u, 0, 4], [b, u, 10, 12]]
  cause: held up longest by the unit u (6 h), besides 4 h of breaks
  chain:
    - b waits for 10 h
    - "6 h for the unit u: other work 4 h, gaps too short for it 2 h"
    - 4 h for the breaks of night
    - b runs for 2 h on u

- name: a later step that may not wait
  file:
    units: [u, v]
    activities: {a: {unit: u, duration: 1}, b: {unit: v, duration: 1, due: 2}, c: {unit: v, duration: 6}}
    lags: [{from: a, to: b, max: 0}]
  rows: [[a, u, 5, 6], [b, v, 6, 7], [c, v, 0, 6]]
  cause: held up longest by the unit v (5 h)
  chain:
    - a waits for 5 h
    - "5 h for the unit v, which b would have needed next: other work"
    - a runs for 1 h on u
    - b runs for 1 h on v

- name: a crew that is off duty
  file:
    calendars: {days: {breaks: [[0, 3]]}}
    resources: {fitter: {capacity: 1, calendar: days}}
    activities: {a: {duration: 2, uses: {fitter: 1}}, b: {duration: 1, uses: {fitter: 1}, due: 1}}
  rows: [[a, null, 3, 5], [b, null, 5, 6]]
  cause: held up longest by the resource fitter (5 h)
  chain: [b waits for 5 h, "5 h for the resource fitter: off duty 3 h, in use 2 h", b runs for 1 h]

- name: the crew of a changeover
  file:
    resources: {rig: 1}
    units: {u: {changeovers: {a: {b: 1}}, changeover_uses: {rig: 1}}}
    activities:
      a: {unit: u, duration: 1}
      b: {unit: u, duration: 1, due: 3}
      c: {duration: 6, uses: {rig: 1}}
  rows: [[a, u, 0, 1], [b, u, 7, 8], [c, null, 0, 6]]
  result: {changeovers: [{unit: u, before: b, start: 6, end: 7}]}
  cause: held up longest by the resource rig (5 h)

- name: a cleaning that waits for the day shift
  file:
    calendars: {days: {breaks: [[0, 4]]}}
    units: {u: {cleaning: {duration: 2, every_batches: 1}, changeover_calendar: days}}
    activities: {a: {unit: u, duration: 1}, b: {unit: u, duration: 1, due: 3}}
  rows: [[a, u, 0, 1], [b, u, 6, 7]]
  result: {changeovers: [{unit: u, before: b, start: 4, end: 6}]}
  cause: held up longest by the unit u (6 h)
  chain:
    - b waits for 6 h
    - "6 h for the unit u: changeovers waiting for their shift 3 h, cleaning 2 h, other work 1 h"
    - b runs for 1 h on u

- name: a blocked unit
  file:
    units: [u]
    activities:
      a: {unit: u, duration: 1, hold: 9}
      b: {unit: u, duration: 1, due: 2}
  rows: [[a, u, 0, 1, {leaves: 5}], [b, u, 5, 6]]
  cause: held up longest by the unit u (5 h)
  chain: [b waits for 5 h, "5 h for the unit u: batches waiting in it 4 h, other work 1 h", b runs for 1 h on u]

- name: the rest of an oven's load
  file:
    units: {oven: {load: 2}}
    activities:
      a: {family: f, unit: oven, duration: 2, due: 2}
      b: {family: f, unit: oven, duration: 2, release: 3}
  rows: [[a, oven, 3, 5], [b, oven, 3, 5]]
  cause: held up longest by filling a load of oven (3 h)

- name: a maximum lag to other work
  file:
    activities: {a: {duration: 1, due: 1}, b: {duration: 1, release: 6}}
    lags: [{from: a, to: b, max: 1}]
  rows: [[a, null, 4, 5], [b, null, 6, 7]]
  cause: held up longest by its lag to b (4 h)

- name: a mould that is borrowed
  file:
    materials: {mould: {initial: 1}}
    activities:
      a: &cast {duration: 3, consumes: {mould: 1}, produces: {mould: 1}}
      b: {<<: *cast, due: 3}
  rows: [[a, null, 0, 3], [b, null, 3, 6]]
  cause: held up longest by the material mould (3 h)

- name: a pause
  file:
    calendars: {lunch: {breaks: [[1, 4]]}}
    activities: {a: {duration: 2, calendar: lunch, interruptible: true, due: 2}}
  rows: [[a, null, 0, 5]]
  cause: held up longest by the breaks of lunch (3 h)

- name: a release
  file: {activities: {a: {duration: 1, release: 5, due: 2}}}
  rows: [[a, null, 5, 6]]
  cause: held up longest by a release date (4 h)

- name: no cause
  file: {activities: {a: {duration: 1, due: 4}}}
  rows: [[a, null, 5, 6]]
  cause: for 2 h, no unit, crew or material was found to be in its way

- name: a replanning
  file: {activities: {a: {duration: 1, due: 2}}}
  rows: [[a, null, 5, 6]]
  result: {now: 5}
  cause: held up longest by the time of replanning (4 h)

- name: a receipt
  file:
    materials: {fruit: {}, jam: {}}
    receipts: {van: {material: fruit, amount: 10, time: 8}}
    tasks: {cook: {batch: 10, duration: 2, inputs: {fruit: 1}, outputs: {jam: 1}}}
    orders: {shop: {material: jam, amount: 10, due: 5}}
  rows: [["cook#1", null, 8, 10]]
  result: {deliveries: [{order: shop, time: 10, amount: 10}]}
  cause: held up longest by the material fruit (5 h)
  chain:
    - fruit from receipt van is there
    - 5 h too late, even if nothing had waited
    - "cook#1 runs for 2 h"

- name: a quarantine
  file:
    materials: {jam: {quarantine: 4}}
    tasks: {cook: {batch: 10, duration: 2, outputs: {jam: 1}}}
    orders: {shop: {material: jam, amount: 10, due: 5}}
  rows: [["cook#1", null, 0, 2]]
  result:
    deliveries: [{order: shop, time: 6, amount: 10}]
    transfers: [{material: jam, from: "cook#1", to: order shop, amount: 10}]
  cause: its own steps take 1 h longer than its due date allows
  chain: ["cook#1 runs for 2 h", jam is in quarantine for 4 h]

- name: maintenance and its own other batch
  file:
    units: [kettle]
    materials: {jam: {}}
    maintenance: {descaling: {unit: kettle, duration: 3}}
    tasks: {cook: {unit: kettle, batch: 10, duration: 2, outputs: {jam: 1}}}
    orders: {shop: {material: jam, amount: 20, due: 4}}
  rows: [["cook#1", kettle, 0, 2], ["cook#2", kettle, 5, 7]]
  result:
    deliveries: [{order: shop, time: 7, amount: 20}]
    maintenance: [{name: descaling, start: 2, end: 5}]
  cause: held up longest by the unit kettle (5 h, with 3 h of maintenance)
  chain:
    - "cook#2 waits for 5 h"
    - "5 h for the unit kettle: maintenance 3 h, its own other batches 2 h"
    - "cook#2 runs for 2 h on kettle"

- name: a tank with another lot
  file:
    vessels: {tank: {holds: [jam]}}
    materials: {jam: {mixing: false, quarantine: 1}}
    tasks: {cook: {batch: 10, duration: 1, outputs: {jam: 1}}}
    orders: {inn: {material: jam, amount: 10, release: 7}, shop: {material: jam, amount: 10, due: 3}}
  rows: [["cook#1", null, 0, 1], ["cook#2", null, 6, 7]]
  result:
    deliveries: [{order: inn, time: 7, amount: 10}, {order: shop, time: 8, amount: 10}]
    transfers:
      - {material: jam, from: "cook#1", to: order inn, amount: 10, vessel: tank}
      - {material: jam, from: "cook#2", to: order shop, amount: 10, vessel: tank}
  cause: held up longest by the vessels for jam (6 h)

- name: a lot that must keep for another order
  file:
    materials: {jam: {shelf_life: 2}}
    tasks: {cook: {batch: 10, duration: 1, outputs: {jam: 1}}}
    orders: {inn: {material: jam, amount: 5, release: 9}, shop: {material: jam, amount: 5, due: 3}}
  rows: [["cook#1", null, 6, 7]]
  result:
    deliveries: [{order: inn, time: 9, amount: 5}, {order: shop, time: 7, amount: 5}]
    transfers:
      - {material: jam, from: "cook#1", to: order inn, amount: 5}
      - {material: jam, from: "cook#1", to: order shop, amount: 5}
  cause: held up longest by the shelf life of jam (4 h)

- name: no room for a by-product
  file:
    materials: {jam: {}, pips: {initial: 10, max: 10}}
    tasks: {cook: {batch: 10, duration: 1, outputs: {jam: 0.5, pips: 0.5}}}
    orders: {farm: {material: pips, amount: 10, release: 6}, shop: {material: jam, amount: 5, due: 2}}
  rows: [["cook#1", null, 5, 6]]
  result: {deliveries: [{order: farm, time: 6, amount: 10}, {order: shop, time: 6, amount: 5}]}
  cause: held up longest by room to store pips (4 h)

- name: an order that was overdue at the start
  file: {activities: {a: {duration: 1, due: -5}}}
  rows: [[a, null, 0, 1]]
  cause: it was due 5 h before the plan starts

- name: goods that were ready in time
  file:
    units: [kettle]
    materials: {jam: {}}
    tasks: {cook: {unit: kettle, batch: 10, duration: 5, outputs: {jam: 1}}}
    orders: {shop: {material: jam, amount: 20, due: 11}}
  rows: [["cook#1", kettle, 0, 5], ["cook#2", kettle, 5, 10]]
  result: {deliveries: [{order: shop, time: 12, amount: 20}]}
  cause: its goods lie ready for 1 h of that before the plan delivers them
  chain: [order shop waits for 1 h, 1 h with its goods in stock]

- name: a receipt that it did not need
  file:
    units: [kettle]
    materials: {fruit: {initial: 10}, jam: {}, juice: {}, tea: {}}
    receipts: {van: {material: fruit, amount: 10, time: 8}}
    tasks:
      brew: {unit: kettle, batch: 10, duration: 9, outputs: {tea: 1}}
      press: {batch: 10, duration: 1, inputs: {fruit: 1}, outputs: {juice: 1}}
      cook: {unit: kettle, batch: 10, duration: 2, inputs: {fruit: 1}, outputs: {jam: 1}}
    orders: {shop: {material: jam, amount: 10, due: 5}}
  rows: [["brew#1", kettle, 0, 9], ["press#1", null, 8, 9], ["cook#1", kettle, 9, 11]]
  result: {deliveries: [{order: shop, time: 11, amount: 10}]}
  cause: held up longest by the unit kettle (9 h)

- name: a wait that is mostly for nothing
  file:
    units: [u]
    activities: {a: {unit: u, duration: 2}, b: {unit: u, duration: 1, due: 1}}
  rows: [[a, u, 0, 2], [b, u, 9, 10]]
  cause: held up longest by the unit u (2 h), besides 7 h with no limit found

- name: a pin
  file: {activities: {a: {duration: 1, due: 4}}}
  rows: [[a, null, 5, 6, {pinned: true}]]
  cause: held up longest by the pin on a (2 h)

- name: a breakdown in a batch that had waited longer
  file:
    units: [kettle]
    materials: {jam: {}, tea: {}}
    maintenance: {pump: {unit: kettle, duration: 4, window: [10, 14]}}
    tasks:
      brew: {unit: kettle, batch: 10, duration: 9, outputs: {tea: 1}}
      cook: {unit: kettle, batch: 10, duration: 2, outputs: {jam: 1}}
    orders: {shop: {material: jam, amount: 10, due: 12}}
  rows: [["brew#1", kettle, 0, 9], ["cook#1", kettle, 9, 15]]
  result:
    now: 10
    deliveries: [{order: shop, time: 15, amount: 10}]
    maintenance: [{name: pump, start: 10, end: 14}]
  cause: held up longest by the maintenance pump (4 h)
  chain: ["cook#1 runs for 6 h on kettle", 4 h paused for the maintenance pump]

- name: an activity that overran
  file:
    activities: {a: {duration: 2}, b: {duration: 1, due: 4}}
    lags: [{from: a, to: b}]
  rows: [[a, null, 0, 5], [b, null, 5, 6]]
  result: {now: 5}
  cause: held up longest by the overrun of a (3 h)
