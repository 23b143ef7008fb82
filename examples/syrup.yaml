# A continuous plant: two cookers fill a small tank while two packing lines drain it.
csched: 1
objective: makespan
units: [cooker1, cooker2, jars, drums]
resources: {operators: 3}
materials:
  syrup: {max: 15}
activities:
  cook-slow: {unit: cooker1, duration: 9, fills: {syrup: 45}, uses: {operators: 1}}
  cook-fast: {unit: cooker2, duration: 3, fills: {syrup: 30}, uses: {operators: 1}}
  fill-jars: {unit: jars, duration: 4, drains: {syrup: 35}, uses: {operators: 1}}
  fill-drums: {unit: drums, duration: 3, drains: {syrup: 40}, uses: {operators: 1}}
