# Two reactors feed one filling line through small tanks. Dark to light needs a wash.
csched: 1
objective: makespan
units:
  reactor1: {changeovers: {dark: {light: 3}}}
  reactor2: {changeovers: {dark: {light: 3}}, last_family: dark}
  filler: {changeovers: {dark: {light: 1}, light: {dark: 0.5}}}
resources: {crew: 3}
materials:
  dark: {max: 20}
  light: {max: 20}
activities:
  mix-dark: {count: 2, family: dark, unit: [reactor1, reactor2], duration: 4, uses: {crew: 1}, produces: {dark: 20}}
  mix-light: {count: 2, family: light, unit: [reactor1, reactor2], duration: 3, uses: {crew: 1}, produces: {light: 20}}
  fill-dark: {count: 2, family: dark, unit: filler, duration: 2.5, uses: {crew: 2}, consumes: {dark: 20}}
  fill-light: {count: 2, family: light, unit: filler, duration: 2.5, uses: {crew: 2}, consumes: {light: 20}}
