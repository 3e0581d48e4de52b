// Mouse, touch and keys.

const WHOLE = (plan.makespan || 1) * 1.01;
const TICK = 10 ** -plan.decimals;
const slider = byId("time");
const touches = new Map(); // each pointer that is down, at its last x
let dragged = 0;
let isDrawPending = false;

function redraw() {
  showTip();
  if (isDrawPending) return;
  isDrawPending = true;
  requestAnimationFrame(() => {
    isDrawPending = false;
    drawChart();
  });
}

function showWindow(start, length) {
  length = clamp(length, Math.min(WHOLE, Math.max(4 * TICK, WHOLE * 1e-9)), WHOLE);
  view.start = clamp(start, 0, WHOLE - length);
  view.end = view.start + length;
  const ends = [view.start, Math.min(view.end, plan.makespan)].map((time) => timeText(Math.round(time / TICK) * TICK));
  byId("window").textContent = ends.join(" to ") + (plan.unit && !plan.clock ? ` ${plan.unit}` : "");
  redraw();
}

const viewLength = () => view.end - view.start;
const pan = (share) => showWindow(view.start + share * viewLength(), viewLength());

/** Around the bar pointed at, or else the middle. */
function zoom(factor, around = view.pointed?.start ?? (view.start + view.end) / 2) {
  const length = clamp(viewLength() / factor, 4 * TICK, WHOLE);
  showWindow(around - ((around - view.start) * length) / viewLength(), length);
}

function bringIntoView(start, end) {
  if (end < view.start || start > view.end) showWindow(start - viewLength() / 2, viewLength());
}

function point(bar) {
  view.pointed = bar;
  redraw();
}

function setNow(time) {
  view.now = slider.value = time;
  showMoment();
  bringIntoView(time, time);
  redraw();
}

function follow(copy, shouldZoom) {
  view.followed = copy;
  showJourney();
  if (copy && shouldZoom) {
    const [start, end] = [copy.steps[0].start, copy.steps.at(-1).leave];
    showWindow(start - 0.15 * (end - start), 1.3 * (end - start));
  }
  redraw();
}

/** To the next bar along the lane, or to the nearest in time on the next lane that has any. */
function step(along, across) {
  const from = view.pointed;
  let bars = from && along ? lanes[from.lane].bars : null;
  for (let lane = from ? from.lane + across : 0; !bars?.length && lanes[lane]; lane += from ? across : 1) {
    bars = lanes[lane].bars;
  }
  if (!bars?.length) return;
  const nearest = firstWhere(bars, (bar) => bar.leave > (from?.start ?? view.start));
  const bar = bars[clamp(from && along ? bars.indexOf(from) + along : nearest, 0, bars.length - 1)];
  bringIntoView(bar.start, bar.leave);
  point(bar);
  byId("tip").scrollIntoView({ block: "nearest" });
}

canvas.addEventListener("keydown", (event) => {
  const action = {
    "+": () => zoom(2),
    "=": () => zoom(2),
    "-": () => zoom(0.5),
    0: () => showWindow(0, WHOLE),
    ArrowLeft: () => (event.shiftKey ? pan(-0.25) : step(-1, 0)),
    ArrowRight: () => (event.shiftKey ? pan(0.25) : step(1, 0)),
    ArrowUp: () => step(0, -1),
    ArrowDown: () => step(0, 1),
    Enter: () => follow(view.pointed?.copy ?? null, true),
    Escape: () => (point(null), follow(null)),
  }[event.key];
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  if (event.shiftKey && event.key.startsWith("Arrow")) point(null);
  action();
});

canvas.addEventListener("wheel", (event) => {
  if (canvas.clientHeight > window.innerHeight && !event.ctrlKey) return; // the wheel is needed to see all lanes
  event.preventDefault();
  const pixels = event.deltaMode ? 30 : 1;
  if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) pan((event.deltaX * pixels) / layout.width);
  else zoom(Math.exp((-event.deltaY * pixels) / 400), timeAt(Math.max(event.offsetX, layout.left)));
  point(barAt(event.offsetX, event.offsetY));
}, { passive: false });

canvas.addEventListener("pointerdown", (event) => {
  if (event.button) return;
  canvas.setPointerCapture(event.pointerId);
  touches.set(event.pointerId, event.offsetX);
  dragged = touches.size > 1 ? Infinity : 0;
});

canvas.addEventListener("pointermove", (event) => {
  if (!touches.has(event.pointerId)) return point(barAt(event.offsetX, event.offsetY));
  const [before, x] = [touches.get(event.pointerId), event.offsetX];
  const other = [...touches].find(([id]) => id !== event.pointerId)?.[1];
  touches.set(event.pointerId, x);
  dragged += Math.abs(x - before);
  view.pointed = null;
  if (other === undefined) pan((before - x) / layout.width);
  else zoom(Math.max(Math.abs(x - other), 10) / Math.max(Math.abs(before - other), 10), timeAt(other));
});

canvas.addEventListener("pointerup", (event) => {
  if (!touches.delete(event.pointerId) || dragged > 5) return;
  point(barAt(event.offsetX, event.offsetY));
  follow(view.pointed?.copy === view.followed ? null : (view.pointed?.copy ?? null), false);
});
canvas.addEventListener("pointercancel", (event) => touches.delete(event.pointerId));
canvas.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && point(null));
canvas.addEventListener("blur", () => point(null));

const buttons = {
  "zoom-in": () => zoom(2),
  "zoom-out": () => zoom(0.5),
  "pan-left": () => pan(-0.5),
  "pan-right": () => pan(0.5),
  fit: () => showWindow(0, WHOLE),
  "previous-move": () => setNow(moves[firstWhere(moves, (move) => move.time >= view.now) - 1]?.time ?? 0),
  "next-move": () => setNow(moves[firstWhere(moves, (move) => move.time > view.now)]?.time ?? plan.makespan),
};
for (const [id, action] of Object.entries(buttons)) byId(id).addEventListener("click", action);
slider.addEventListener("input", () => setNow(Number(slider.value)));
byId("follow").addEventListener("change", (event) => follow(copies[event.target.value] ?? null, true));
new ResizeObserver(() => (resize(), drawChart())).observe(byId("frame"));

Object.assign(slider, { max: plan.makespan, step: numberText(TICK) });
for (const copy of copies) byId("follow").append(new Option(copy.label, copy.index));
resize();
showLegend();
showWindow(plan.window?.[0] ?? 0, plan.window ? plan.window[1] - plan.window[0] : WHOLE);
setNow(Math.max(view.start, Math.min(plan.replanned ?? 0, plan.makespan)));
