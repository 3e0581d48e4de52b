// Mouse, touch and keys.

const WHOLE = (plan.makespan || 1) * 1.01;
const TICK = 10 ** -plan.decimals;
const slider = byId("time");
const touches = new Map(); // each pointer that is down, at its last x
let dragged = 0;
let isDrawPending = false;

const rounded = (time) => Number(numberText(time));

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
  const ends = [view.start, Math.min(view.end, plan.makespan)].map((time) => timeText(rounded(time)));
  byId("window").textContent = ends.join(" to ") + (plan.unit && !plan.clock ? ` ${plan.unit}` : "");
  // The slider spans only what is in view, so that a zoom makes it finer.
  slider.min = numberText(Math.ceil(view.start / TICK) * TICK);
  slider.max = numberText(Math.min(plan.makespan, Math.floor(view.end / TICK) * TICK));
  slider.value = view.now;
  redraw();
}

const viewLength = () => view.end - view.start;
const pan = (share) => showWindow(view.start + share * viewLength(), viewLength());

function zoom(factor, around) {
  const length = clamp(viewLength() / factor, 4 * TICK, WHOLE);
  showWindow(around - ((around - view.start) * length) / viewLength(), length);
}

/** Around the mark that is pointed at, or else the slider's time, which following a part sets too. */
function zoomOnFocus(factor) {
  if (view.pointed) return zoom(factor, view.pointed.start);
  const middle = view.isNowChosen ? view.now : (view.start + view.end) / 2;
  const length = clamp(viewLength() / factor, 4 * TICK, WHOLE);
  showWindow(middle - length / 2, length);
}

function bringIntoView(start, end) {
  if (end < view.start || start > view.end) showWindow(start - viewLength() / 2, viewLength());
}

function point(mark) {
  view.pointed = mark;
  redraw();
}

function setNow(time) {
  view.now = time;
  bringIntoView(time, time);
  slider.value = time;
  showMoment();
  redraw();
}

/** The user's own choice of a time. The tooltip was about another. */
function goTo(time) {
  view.isNowChosen = true;
  view.pointed = null;
  byId("refusal").textContent = "";
  setNow(clamp(rounded(time), 0, plan.makespan));
}

function goToTyped() {
  const time = timeFrom(byId("go").value);
  if (time >= 0 && time <= plan.makespan) return goTo(time);
  const range = `${timeText(0)} to ${timeText(plan.makespan)}`;
  byId("refusal").textContent = byId("go").value.trim() ? `Type a time from ${range}.` : "";
}

function follow(copy, shouldZoom) {
  view.followed = copy;
  showJourney();
  if (copy && shouldZoom) {
    const [start, end] = [copy.steps[0].start, copy.steps.at(-1).leave];
    showWindow(start - 0.15 * (end - start), 1.3 * (end - start));
    view.isNowChosen = true;
    setNow(view.now < start || view.now > end ? start : view.now);
  }
  redraw();
}

/** To the move before or after the slider's time, of the followed part if there is one. */
function goToMove(isLater) {
  const own = view.followed ? moves.filter((move) => move.copy === view.followed) : moves;
  const next = own[firstWhere(own, (move) => move.time > view.now)];
  const previous = own[firstWhere(own, (move) => move.time >= view.now) - 1];
  const end = isLater ? plan.makespan : 0;
  goTo((isLater ? next : previous)?.time ?? (view.followed ? view.now : end));
}

/** To the next mark along the lane, or to the nearest in time on the next lane that has any. */
function step(along, across) {
  const from = view.pointed;
  let marks = from && along ? lanes[from.lane].marks : null;
  for (let lane = from ? from.lane + across : 0; !marks?.length && lanes[lane]; lane += from ? across : 1) {
    marks = lanes[lane].marks;
  }
  if (!marks?.length) return;
  const nearest = marks.findIndex((mark) => mark.leave > (from?.start ?? view.start));
  const mark = from && along ? marks[clamp(marks.indexOf(from) + along, 0, marks.length - 1)] : marks.at(nearest);
  bringIntoView(mark.start, mark.leave);
  point(mark);
  byId("tip").scrollIntoView({ block: "nearest" });
}

function showOpening() {
  showWindow(plan.window?.[0] ?? 0, plan.window ? plan.window[1] - plan.window[0] : WHOLE);
  setNow(Math.max(view.start, Math.min(plan.replanned ?? plan.origin, view.end, plan.makespan)));
}

function showCycle() {
  const [start, end] = plan.cycle;
  showWindow(2 * start - end, 3 * (end - start));
  goTo(start);
}

document.addEventListener("keydown", (event) => {
  if (event.key !== "Escape") return;
  point(null);
  follow(null);
});

canvas.addEventListener("keydown", (event) => {
  const action = {
    "+": () => zoomOnFocus(2),
    "=": () => zoomOnFocus(2),
    "-": () => zoomOnFocus(0.5),
    0: () => showWindow(0, WHOLE),
    ArrowLeft: () => (event.shiftKey ? pan(-0.25) : step(-1, 0)),
    ArrowRight: () => (event.shiftKey ? pan(0.25) : step(1, 0)),
    ArrowUp: () => step(0, -1),
    ArrowDown: () => step(0, 1),
    Enter: () => follow(view.pointed?.copy ?? null, true),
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
  point(markAt(event.offsetX, event.offsetY));
}, { passive: false });

canvas.addEventListener("pointerdown", (event) => {
  if (event.button) return;
  canvas.setPointerCapture(event.pointerId);
  touches.set(event.pointerId, event.offsetX);
  dragged = touches.size > 1 ? Infinity : 0;
});

canvas.addEventListener("pointermove", (event) => {
  if (!touches.has(event.pointerId)) return point(markAt(event.offsetX, event.offsetY));
  const [before, x] = [touches.get(event.pointerId), event.offsetX];
  const other = [...touches].find(([id]) => id !== event.pointerId)?.[1];
  touches.set(event.pointerId, x);
  dragged += Math.abs(x - before);
  view.pointed = null;
  if (other === undefined) pan((before - x) / layout.width);
  else zoom(Math.max(Math.abs(x - other), 10) / Math.max(Math.abs(before - other), 10), timeAt(other));
});

canvas.addEventListener("pointerup", (event) => {
  if (!touches.delete(event.pointerId) || dragged > 5 || event.offsetX < layout.left) return;
  const mark = markAt(event.offsetX, event.offsetY);
  goTo(timeAt(event.offsetX));
  point(mark);
  if (mark && !mark.kind) follow(mark.copy === view.followed ? null : mark.copy, false);
});
canvas.addEventListener("pointercancel", (event) => touches.delete(event.pointerId));
canvas.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && point(null));
canvas.addEventListener("blur", () => point(null));

const buttons = {
  "zoom-in": () => zoomOnFocus(2),
  "zoom-out": () => zoomOnFocus(0.5),
  "pan-left": () => pan(-0.5),
  "pan-right": () => pan(0.5),
  fit: () => showWindow(0, WHOLE),
  cycle: showCycle,
  "previous-move": () => goToMove(false),
  "next-move": () => goToMove(true),
};
for (const [id, action] of Object.entries(buttons)) {
  byId(id).addEventListener("click", () => {
    point(null); // A finger leaves the chart without a blur.
    action();
  });
}
slider.addEventListener("input", () => goTo(Number(slider.value)));
byId("go").addEventListener("change", goToTyped);
byId("go").addEventListener("keydown", (event) => event.key === "Enter" && goToTyped());
byId("follow").addEventListener("change", (event) => follow(copies[event.target.value] ?? null, true));
// After Back, a browser may put an old choice into the list.
window.addEventListener("pageshow", () => setTimeout(showJourney));
new ResizeObserver(() => (resize(), drawChart())).observe(byId("frame"));

slider.step = numberText(TICK);
byId("go").placeholder = timeText(plan.origin);
byId("cycle").hidden = !plan.cycle;
for (const copy of copies) {
  byId("follow").append(new Option(plan.cycle ? `${copy.label}, ${entryOf(copy)}` : copy.label, copy.index));
}
resize();
showLegend();
signCutTables();
showOpening();
