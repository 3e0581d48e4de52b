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
for (const [lane, copy, step, start, end, leave, forOthers, inPauses, isFurther, isLate] of plan.bars) {
  const bar = { lane, copy: copies[copy], step, start, begins: start, end, leave, forOthers, inPauses, isFurther, isLate };
  lanes[lane].bars.push(bar);
  if (!isFurther) bar.copy.steps.push(bar);
}
for (const [lane, kind, start, end, copy, step, station] of plan.spans) {
  const span = { lane, kind, start, end, leave: end, copy: copies[copy], station };
  lanes[lane].spans.push(span);
  if (kind === "pick" || kind === "place") span.copy.steps[step - 1][kind] = span;
}
// A mark is a bar or a span: anything that can be pointed at.
for (const lane of lanes) lane.marks = [...lane.bars, ...lane.spans].sort((one, other) => one.start - other.start);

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

/** All that a part waits on a step: for other parts, in pauses of its work, and to move on. */
const waitOf = (bar) => bar.forOthers + bar.inPauses + bar.leave - bar.end;

/** When a part is worked on, and when not. In a gripper it waits after its pick, and its trip and place come last. */
function stretchesOf({ start, begins, end, leave, pick, place }) {
  if (!place) return { work: [[begins, end]], waits: [[start, begins], [end, leave]] };
  const picked = Math.min(pick?.end ?? start, end);
  const resumes = picked + leave - end;
  return { work: leave > end ? [[start, picked], [resumes, leave]] : [[start, end]], waits: [[picked, resumes]] };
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
  return number.toFixed(decimals).replace(/(\.\d*?)0+$/, "$1").replace(/\.$/, "").replace(/^-0$/, "0");
}

const lengthText = (length) => numberText(length) + (plan.unit ? ` ${plan.unit}` : "");

function timeText(time) {
  if (!plan.clock) return numberText(time - plan.origin);
  const moment = Number((plan.clock.origin + time * plan.clock.seconds).toFixed(Math.max(plan.decimals, 3)));
  const days = Math.floor(moment / DAY);
  const second = Math.floor(moment) - days * DAY;
  const fields = [second / 3600, (second / 60) % 60, second % 60].map((n) => String(Math.floor(n)).padStart(2, "0"));
  const fraction = numberText(moment - Math.floor(moment), Math.max(plan.decimals, 3)).slice(1);
  return fields.join(":") + fraction + (days ? ` ${days > 0 ? "+" : ""}${days}d` : "");
}

/** The time that a text means, as `timeText` writes it or as a bare number; or NaN. */
function timeFrom(text) {
  const written = text.trim().replace(",", ".").replace("\u2212", "-");
  if (/^-?\d+(\.\d*)?$/.test(written)) return Number(written) + plan.origin;
  const reading = plan.clock && written.match(/^(\d\d?):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?: *\+(\d+)d)?$/);
  if (!reading || reading[1] > 24) return NaN;
  const [hours, minutes, seconds, days] = reading.slice(1).map((field) => Number(field ?? 0));
  const since = days * DAY + hours * 3600 + minutes * 60 + seconds - plan.clock.origin;
  return (since < 0 && !reading[4] ? since + DAY : since) / plan.clock.seconds; // That is the first such time from 0 on.
}

/** Round times between two others, at least `least` apart. */
function ticksBetween(start, end, least) {
  const { origin, seconds } = plan.clock ?? { origin: -plan.origin, seconds: 1 };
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
const view = { start: 0, end: 1, now: 0, isNowChosen: false, followed: null, pointed: null };
