// The ticks of a time axis, as {time, label}. Dates are the plant's, whatever the reader's zone.

const [MINUTE, HOUR, DAY] = [60, 3600, 86400];
const MONDAY = 4 * DAY; // the first after 1 January 1970
const STEPS = [
  ...[1, 5, 15, 30].flatMap((count) => [count, count * MINUTE]),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 2, 7, 14, 28, 56, 91, 182, 364].map((count) => count * DAY),
].sort((a, b) => a - b);
const [TIME_WIDTH, DATE_WIDTH] = [64, 76]; // pixels between two labels

function numberTicks({ unit }, from, to, width) {
  const least = ((to - from) / width) * DATE_WIDTH * 1.2;
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * [1, 2, 5, 10].find((factor) => power * factor >= least);
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, k) => {
    const time = (first + k) * step;
    return { time, label: `${+time.toPrecision(12)} ${unit}` };
  });
}

/** Those of one step. `clock` says what the clocks show at 0, and after each of their jumps. */
function clockTicks({ clock, seconds }, from, to, step) {
  return clock.flatMap(([since, shown], k) => {
    const until = clock[k + 1]?.[0] ?? Infinity;
    const first = shown + ((k ? Math.max(from, since) : from) - since) * seconds;
    const ticks = [];
    for (let at = Math.ceil((first - MONDAY) / step) * step + MONDAY; ; at += step) {
      const time = since + (at - shown) / seconds;
      if (time > to || time >= until) return ticks;
      ticks.push({ time, date: new Date(at * 1000) });
    }
  });
}

function dayLabel(date, withYear) {
  const [weekday, day, month, year] = date.toUTCString().replace(",", "").split(" ");
  return (withYear ? [+day, month, year] : [weekday, +day, month]).join(" ");
}

/** Two rows of ticks: the days, and beneath them the times of day if there is room for any. */
function axisTicks(data, from, to, width) {
  const perPixel = ((to - from) * data.seconds) / width;
  const stepFor = (pixels) => STEPS.find((step) => step >= pixels * perPixel);
  if (!data.clock || !stepFor(DATE_WIDTH)) return [[], numberTicks(data, from, to, width)];
  const [dayStep, step] = [Math.max(DAY, stepFor(DATE_WIDTH)), stepFor(TIME_WIDTH)];
  const named = ({ time, date }) => ({ time, label: dayLabel(date, dayStep > 14 * DAY) });
  if (step >= DAY) return [[], clockTicks(data, from, to, dayStep).map(named)];
  const days = clockTicks(data, from - DAY / data.seconds, to, DAY).map(named);
  const face = (date) => date.toISOString().slice(11, step < MINUTE ? 19 : 16);
  const times = clockTicks(data, from, to, step);
  return [days, times.map(({ time, date }) => ({ time, label: face(date) }))];
}
