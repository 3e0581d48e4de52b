// Draws the lanes. Only the bars in view are visited, so a frame costs the same at any length of plan.

const canvas = byId("chart");
const FONT = "12px system-ui, sans-serif";
const AXIS = 24;
const LATE = "#c00000";
const LINES = {
  makespan: { colour: "black", dashes: [] },
  bound: { colour: "black", dashes: [6, 4] },
  "replanned at": { colour: "#7b3294", dashes: [8, 3, 2, 3] },
  "the cycle begins at": { colour: "#7b3294", dashes: [] },
  "and ends at": { colour: "#7b3294", dashes: [] },
  meeting: { colour: "#00695c", dashes: [] },
  due: { colour: "grey", dashes: [2, 3] },
  "the slider's time": { colour: "#e0007a", dashes: [] },
};
const layout = { left: 0, width: 1, lane: clamp(Math.floor(640 / lanes.length), lanes.length > 400 ? 2 : 16, 34) };
const pen = canvas.getContext("2d");
const hatches = new Map();
const labels = []; // of this frame: the left edge, the right edge and the middle of each

const xOf = (time) => layout.left + ((time - view.start) / (view.end - view.start)) * layout.width;
const timeAt = (x) => view.start + ((x - layout.left) / layout.width) * (view.end - view.start);
const middleOf = (lane) => AXIS + (lane + 0.5) * layout.lane;

function resize() {
  const height = AXIS + lanes.length * layout.lane + 2;
  const sharpness = Math.min(window.devicePixelRatio || 1, 16000 / height); // browsers refuse a taller canvas
  canvas.style.height = `${height}px`;
  [canvas.width, canvas.height] = [canvas.clientWidth * sharpness, height * sharpness];
  pen.scale(sharpness, sharpness);
  pen.font = FONT;
  const widest = lanes.reduce((most, lane) => Math.max(most, pen.measureText(lane.name).width), 0);
  layout.left = Math.min(Math.ceil(widest) + 12, canvas.clientWidth * 0.28);
  layout.width = canvas.clientWidth - layout.left - 4;
}

function hatch(colour, isCrossed) {
  const key = colour + isCrossed;
  if (!hatches.has(key)) {
    const tile = Object.assign(document.createElement("canvas"), { width: 6, height: 6 }).getContext("2d");
    tile.fillStyle = isCrossed ? "#ccc" : "white";
    tile.fillRect(0, 0, 6, 6);
    tile.strokeStyle = colour;
    tile.stroke(new Path2D("M-1 7L7 -1M-1 1L1 -1M5 7L7 5" + (isCrossed ? "M0 0L6 6" : "")));
    hatches.set(key, pen.createPattern(tile.canvas, "repeat"));
  }
  return hatches.get(key);
}

/** Each kind of mark: its height as a share of the lane's, its fill, and its edge. The legend shares these. */
const LOOKS = {
  work: (colour) => [0.84, colour],
  blocked: (colour, width) => (width > 4 ? [0.48, hatch(colour, false), colour] : [0.48, `${colour}55`]),
  late: () => [0.84, "transparent", LATE],
  setup: (_, width) => (width > 4 ? [0.6, hatch("#444444", true), "#444"] : [0.6, "#888"]),
  trip: () => [0.18, "#222"],
  down: () => [1, "#00000070"],
  empty: () => [1, "#d9d9d9", "#666"],
  pick: () => [0.72, "#3a3a3a"],
  place: () => [0.72, "#a6a6a6"],
  hold: () => [0.72, "#707070"],
  switch: () => [0.36, "white", "#222"],
  travel: () => [0.18, "#222"],
  batch: () => [0.92, "transparent", "black"],
};

function paint(context, kind, colour, left, width, middle, laneHeight) {
  const [share, fill, edge] = LOOKS[kind](colour, width);
  const box = [left, middle - (share * laneHeight) / 2, width, share * laneHeight];
  context.fillStyle = fill;
  context.fillRect(...box);
  if (edge) {
    context.strokeStyle = edge;
    context.lineWidth = kind === "late" ? 2 : 1;
    context.strokeRect(...box);
  }
}

/** The left edge and the width, cut to the canvas so that a deep zoom stays exact. */
function extent(start, end) {
  const left = Math.max(xOf(start), 0);
  return [left, Math.min(xOf(end), layout.left + layout.width + 8) - left];
}

const lengthOf = ([start, end]) => end - start;
const longestOf = (stretches) => stretches.reduce((one, other) => (lengthOf(other) > lengthOf(one) ? other : one));

function drawWork(bar, [start, end]) {
  const [middle, colour] = [middleOf(bar.lane), bar.copy.part.colour];
  const [left, width] = extent(start, end);
  if (width <= 0) return;
  paint(pen, "work", colour, left, width - (width > 4), middle, layout.lane);
  if (bar.isLate && width > 6) paint(pen, "late", colour, left + 1, width - 3, middle, layout.lane);
  else if (bar.isLate) paint(pen, "work", LATE, left, width, middle + layout.lane * 0.36, 4);
}

function drawBar(bar) {
  const [middle, colour] = [middleOf(bar.lane), bar.copy.part.colour];
  const { work, waits } = stretchesOf(bar);
  pen.globalAlpha = (bar.isFurther ? 0.45 : 1) * (view.followed && view.followed !== bar.copy ? 0.22 : 1);
  for (const stretch of work) drawWork(bar, stretch);
  for (const stretch of waits) {
    const [left, width] = extent(...stretch);
    if (width > 0) paint(pen, "blocked", colour, left, width, middle, layout.lane);
  }
  if (bar.leave === bar.start) {
    pen.fillStyle = colour;
    pen.fill(new Path2D(`M${xOf(bar.start)} ${middle - 5}l3.5 5l-3.5 5l-3.5 -5z`));
  }
  const isWaiting = lengthOf(longestOf(waits)) > 2 * lengthOf(longestOf(work)); // as in a buffer
  const [from, room] = extent(...longestOf(isWaiting ? waits : work));
  if (room > 10 && layout.lane > 12) drawLabel(bar, Math.max(from, layout.left), from + room, middle, isWaiting);
  pen.globalAlpha = 1;
}

function drawLabel(bar, left, right, middle, isOverHatching) {
  const { label, number, part } = bar.copy;
  const short = plan.coloursRepeat || label === part.name ? part.name : String(number);
  const fitting = [label, short].find((text) => pen.measureText(text).width + 5 <= right - left);
  if (!fitting) return;
  const [red, green, blue] = [1, 3, 5].map((at) => parseInt(part.colour.slice(at, at + 2), 16));
  const width = pen.measureText(fitting).width + 4;
  labels.push([(left + right - width) / 2, (left + right + width) / 2, middle]);
  if (isOverHatching) {
    pen.fillStyle = "white";
    pen.fillRect((left + right - width) / 2, middle - 7, width, 14);
  }
  const isDark = !isOverHatching && pen.globalAlpha === 1 && 0.3 * red + 0.59 * green + 0.11 * blue < 128;
  pen.fillStyle = isDark ? "white" : "black";
  pen.globalAlpha = Math.min(1, pen.globalAlpha + 0.3);
  pen.fillText(fitting, (left + right) / 2, middle + 1);
}

function drawLane(lane, index) {
  for (let at = firstWhere(lane.bars, (bar) => bar.leave >= view.start); lane.bars[at]?.start <= view.end; at++) {
    drawBar(lane.bars[at]);
  }
  for (const span of lane.spans) {
    if (span.end < view.start || span.start > view.end) continue;
    pen.globalAlpha = view.followed && span.kind !== "down" ? 0.3 : 1;
    paint(pen, span.kind, "", ...extent(span.start, span.end), middleOf(index), layout.lane);
  }
  pen.globalAlpha = 1;
}

function line(context, x, top, bottom, { colour, dashes }) {
  context.strokeStyle = colour;
  context.lineWidth = 1.5;
  context.setLineDash(dashes);
  context.stroke(new Path2D(`M${x} ${top}V${bottom}`));
  context.setLineDash([]);
}

/** A frame around the work of a batch, or a line that joins those who meet. */
function drawTie({ meeting, begins, bars }) {
  if (begins > view.end || bars[0].leave < view.start) return;
  const middles = bars.map((bar) => middleOf(bar.lane));
  const [top, bottom] = [Math.min(...middles), Math.max(...middles)];
  const [left, width] = extent(begins, Math.max(...bars.map((bar) => bar.end)));
  if (!meeting && width > 2) paint(pen, "batch", "", left, width, (top + bottom) / 2, (bottom - top) / 0.92 + layout.lane);
  if (meeting && extent(bars[0].start, bars[0].leave)[1] >= 1) joinLanes(pen, xOf(begins), middles);
}

/** The mark of a meeting, which has a dot on each of its lanes. */
function joinLanes(context, x, middles) {
  line(context, x, Math.min(...middles), Math.max(...middles), LINES.meeting);
  context.fillStyle = LINES.meeting.colour;
  for (const middle of middles) context.fill(new Path2D(`M${x - 3.5} ${middle}a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0 -7 0`));
}

/** A line over all lanes, which leaves a gap for each label in its way. */
function across(time, look) {
  if (time === null || time < view.start || time > view.end) return;
  let top = AXIS - 4;
  for (const [, , middle] of labels.filter(([left, right]) => left <= xOf(time) && xOf(time) <= right)) {
    line(pen, xOf(time), top, middle - 7, look);
    top = middle + 7;
  }
  line(pen, xOf(time), top, canvas.clientHeight, look);
}

function drawFrame() {
  let isShaded = true;
  pen.textAlign = "right";
  lanes.forEach((lane, index) => {
    if (lane.resource !== lanes[index - 1]?.resource) isShaded = !isShaded;
    pen.fillStyle = isShaded ? "#f3f3f3" : "white";
    pen.fillRect(0, AXIS + index * layout.lane, canvas.clientWidth, layout.lane);
    let [name, letters] = [lane.name, [...lane.resource]];
    while (pen.measureText(name).width > layout.left - 8 && letters.pop()) name = `${letters.join("")}…${lane.unit}`;
    pen.fillStyle = "#1a1a1a";
    if (layout.lane > 12) pen.fillText(name, layout.left - 6, middleOf(index));
  });
  pen.textAlign = "center";
  const room = pen.measureText(timeText(view.end)).width + 16;
  for (const time of ticksBetween(view.start, view.end, (room / layout.width) * (view.end - view.start))) {
    const half = pen.measureText(timeText(time)).width / 2;
    pen.fillStyle = "#ddd";
    pen.fillRect(xOf(time) - 0.5, AXIS - 4, 1, canvas.clientHeight);
    pen.fillStyle = "#444";
    if (xOf(time) + half <= canvas.clientWidth) pen.fillText(timeText(time), xOf(time), 10);
  }
}

function drawHighlights() {
  pen.strokeStyle = "black";
  pen.lineWidth = 1.5;
  const steps = view.followed?.steps ?? [];
  steps.slice(1).forEach((bar, before) => {
    pen.stroke(new Path2D(`M${xOf(bar.start)} ${middleOf(steps[before].lane)}V${middleOf(bar.lane)}`));
  });
  if (view.pointed) {
    const [left, width] = extent(view.pointed.start, view.pointed.leave);
    pen.strokeRect(left, middleOf(view.pointed.lane) - layout.lane * 0.45, width, layout.lane * 0.9);
  }
}

function drawChart() {
  pen.clearRect(0, 0, canvas.clientWidth, canvas.clientHeight);
  pen.textBaseline = "middle";
  drawFrame();
  pen.save();
  pen.clip(new Path2D(`M${layout.left - 1} 0H${canvas.clientWidth}V${canvas.clientHeight}H${layout.left - 1}z`));
  labels.length = 0;
  lanes.forEach(drawLane);
  ties.forEach(drawTie);
  for (const part of plan.parts) across(part.due, { ...LINES.due, colour: part.colour });
  for (const [name, time] of Object.entries(plan.lines)) across(time, LINES[name]);
  across(view.now, LINES["the slider's time"]);
  drawHighlights();
  pen.restore();
}

/** The mark under a point, or within a few pixels of it, since some are thinner than that. A bar goes before a span. */
function markAt(x, y) {
  const lane = lanes[Math.floor((y - AXIS) / layout.lane)];
  if (!lane || x < layout.left) return null;
  const next = firstWhere(lane.bars, (bar) => bar.start > timeAt(x));
  const distance = (mark) => Math.max(xOf(mark.start) - x, x - xOf(mark.leave), 0) - 3 * (mark.start === mark.leave);
  const near = [...lane.bars.slice(Math.max(0, next - 2), next + 1), ...lane.spans].filter((mark) => distance(mark) <= 3);
  return near.sort((one, other) => distance(one) - distance(other))[0] ?? null;
}
