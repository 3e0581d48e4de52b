// The schedule, and how its times read.

const byId = (id) => document.getElementById(id);
const plan = JSON.parse(byId("data").textContent);
const DAY = 86400;

const lanes = plan.lanes.map(([resource, unit]) => ({ resource, unit, name: resource + unit, bars: [], spans: [] }));
const copies = plan.copies.map(([part, number, label], index) => ({
  part: plan.parts[part], number, label, index, steps: [],
}));
const moves = plan.moves.map(([time, copy, from, to]) => ({
  time, copy: copies[copy], from, to: to === from ? `${to}, next step` : to,
}));

// They come in order of their start, and those of one lane never overlap.
for (const [lane, copy, step, start, end, leave, pause, isFurther, isLate] of plan.bars) {
  const bar = { lane, copy: copies[copy], step, start, begins: start, end, leave, pause, isFurther, isLate };
  lanes[lane].bars.push(bar);
  if (!isFurther) bar.copy.steps.push(bar);
}
for (const [lane, kind, start, end] of plan.spans) lanes[lane].spans.push({ kind, start, end });

// Batches and meetings, whose work begins when the last part has arrived.
const ties = plan.ties.map(([meeting, begins, members]) => {
  const tie = { meeting, begins, bars: members.map(([copy, step]) => copies[copy].steps[step - 1]) };
  for (const bar of tie.bars) bar.tie = tie;
  return tie;
});
for (const bar of lanes.flatMap((lane) => lane.bars)) {
  bar.tie = bar.copy.steps[bar.step - 1].tie;
  bar.begins = bar.tie?.begins ?? bar.start;
}

/** The index of the first item that passes a test which all later ones pass too. */
function firstWhere(items, test) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (test(items[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

const clamp = (value, least, most) => Math.max(least, Math.min(most, value));

function numberText(number, decimals = plan.decimals) {
  return number.toFixed(decimals).replace(/(\.\d*?)0+$/, "$1").replace(/\.$/, "");
}

const lengthText = (length) => numberText(length) + (plan.unit ? ` ${plan.unit}` : "");

function timeText(time) {
  if (!plan.clock) return numberText(time);
  const moment = Number((plan.clock.origin + time * plan.clock.seconds).toFixed(Math.max(plan.decimals, 3)));
  const days = Math.floor(moment / DAY);
  const second = Math.floor(moment) - days * DAY;
  const fields = [second / 3600, (second / 60) % 60, second % 60].map((n) => String(Math.floor(n)).padStart(2, "0"));
  const fraction = numberText(moment - Math.floor(moment), Math.max(plan.decimals, 3)).slice(1);
  return fields.join(":") + fraction + (days ? ` ${days > 0 ? "+" : ""}${days}d` : "");
}

/** Round times between two others, at least `least` apart. */
function ticksBetween(start, end, least) {
  const { origin, seconds } = plan.clock ?? { origin: 0, seconds: 1 };
  const needed = Math.max(least, 10 ** -plan.decimals) * seconds;
  const power = 10 ** Math.floor(Math.log10(needed));
  const onClock = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200];
  const steps = plan.clock ? [...onClock, DAY * Math.ceil(needed / DAY)] : [1, 2, 5, 10].map((n) => n * power);
  const step = steps.find((each) => each >= needed * 0.999);
  const first = Math.ceil((origin + start * seconds) / step);
  const count = Math.floor((origin + end * seconds) / step) - first + 1;
  return Array.from({ length: clamp(count, 0, 100) }, (_, n) => ((first + n) * step - origin) / seconds);
}

/** What the user has chosen to see. */
const view = { start: 0, end: 1, now: 0, followed: null, pointed: null };
