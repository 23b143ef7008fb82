// Follows work through its stages: back to all that goes into it, and on to the orders it serves.

class Stages {
  constructor({ stages, orders }) {
    this.earlier = new Map(stages);
    this.later = new Map();
    for (const [name, own] of stages) for (const stage of own) pushTo(this.later, stage, name);
    this.orders = orders;
    this.numbers = new Map(orders.map(({ target }, number) => [target, number]));
  }

  reach(names, links) {
    const found = new Set(names);
    for (const name of found) for (const next of links.get(name) ?? []) found.add(next);
    return found;
  }

  behind(names) {
    return this.reach(names, this.earlier);
  }

  ahead(names) {
    return this.reach(names, this.later);
  }

  /** The numbers of the orders that this work serves. */
  served(names) {
    return [...this.ahead(names)].flatMap((name) => this.numbers.get(name) ?? []);
  }
}
