// The words around the chart. Names are only ever set as text.

const NEXT_MOVES = 8;

function element(tag, text = "") {
  return Object.assign(document.createElement(tag), { textContent: text });
}

function fillPanel(id, title, labels, rows) {
  const row = (tag, cells) => {
    const made = element("tr");
    made.append(...cells.map((text) => element(tag, text)));
    return made;
  };
  byId(id).querySelector("h2").textContent = title;
  byId(id).querySelector("table").replaceChildren(row("th", labels), ...rows.map((cells) => row("td", cells)));
}

function companyOf({ tie, copy }) {
  const others = tie.bars.filter((bar) => bar.copy !== copy).map((bar) => bar.copy.label).join(", ");
  if (tie.meeting) return others ? `Meets ${others} at ${tie.meeting}` : `Has had the meeting ${tie.meeting}`;
  return others ? `In one batch with ${others}` : "Alone in its batch";
}

function describe(bar) {
  const { label, steps, part } = bar.copy;
  const wait = bar.leave - bar.end;
  return [
    label,
    `Step ${bar.step} of ${steps.length}, ${bar.isFurther ? "also holding" : "on"} ${lanes[bar.lane].name}`,
    bar.tie && companyOf(bar),
    bar.begins > bar.start && `Arrives at ${timeText(bar.start)}, and waits for the others`,
    `Works from ${timeText(bar.begins)} to ${timeText(bar.end)} (${lengthText(bar.end - bar.start - bar.pause)})`,
    bar.pause > 0 && !bar.tie && `Downtime pauses it for ${lengthText(bar.pause)}`,
    wait > 0 ? `Waits ${lengthText(wait)}, and leaves at ${timeText(bar.leave)}` : "Leaves with no wait",
    part.due !== null && `Due ${timeText(part.due)}, out ${timeText(steps.at(-1).leave)}${bar.isLate ? ": late" : ""}`,
  ].filter(Boolean).join("\n");
}

function showTip() {
  const [tip, bar] = [byId("tip"), view.pointed];
  const text = bar ? describe(bar) : "";
  if (tip.textContent !== text) tip.textContent = text; // a screen reader speaks at each change
  if (!bar) return;
  const [left, width] = extent(bar.start, bar.leave);
  tip.style.left = `${clamp(left + width / 2 - tip.offsetWidth / 2, 0, canvas.clientWidth - tip.offsetWidth)}px`;
  tip.style.top = `${middleOf(bar.lane) + layout.lane / 2 + 4}px`;
}

/** Once all the moves of that instant are made. */
function holdingOf(lane, time) {
  let at = firstWhere(lane.bars, (each) => each.leave > time);
  const bar = lane.bars[at];
  const states = lane.spans
    .filter((span) => span.start <= time && time < span.end)
    .map((span) => `${plan.spanNames[span.kind]} until ${timeText(span.end)}`);
  if (!bar || bar.start > time) return [lane.name, "", states.join("; ") || "free"];
  let work = time < bar.end ? `works until ${timeText(bar.end)}` : `waits until ${timeText(bar.leave)}`;
  if (time < bar.begins) work = `waits for others until ${timeText(bar.begins)}`;
  while (lane.bars[at + 1]?.copy === bar.copy && lane.bars[at + 1].step === lane.bars[at].step + 1) at++;
  states.push(bar.isFurther ? `held until ${timeText(lane.bars[at].leave)}` : work);
  return [lane.name, bar.copy.label, states.join("; ")];
}

function showMoment() {
  const now = timeText(view.now);
  const next = firstWhere(moves, (move) => move.time > view.now);
  const made = moves.slice(firstWhere(moves, (move) => move.time >= view.now), next);
  const coming = moves.slice(next, next + NEXT_MOVES);
  byId("now").textContent = now;
  byId("time").setAttribute("aria-valuetext", now);
  fillPanel("holdings", `At ${now}`, ["Unit", "Holds", "State"], lanes.map((lane) => holdingOf(lane, view.now)));
  const rows = coming.map((move) => [timeText(move.time), move.copy.label, move.from, move.to]);
  if (rows.length) fillPanel("next", "Next moves", ["Time", "Part", "From", "To"], rows);
  else fillPanel("next", "All parts are out", [], []);
  const listed = made.map((move) => `${move.copy.label} to ${move.to}`).join("; ");
  byId("made").textContent = listed && `Moving at ${now}: ${listed}.`;
}

function showJourney() {
  byId("journey").hidden = !view.followed;
  byId("follow").value = view.followed?.index ?? "";
  const rows = (view.followed?.steps ?? []).map((bar) => {
    const wait = bar.leave > bar.end ? lengthText(bar.leave - bar.end) : "";
    return [bar.step, lanes[bar.lane].name, timeText(bar.begins), timeText(bar.end), wait];
  });
  fillPanel("journey", view.followed?.label, ["Step", "On", "Start", "End", "Wait"], rows);
}

function showLegend() {
  const entry = (text, draw) => {
    const swatch = Object.assign(element("canvas"), { width: 24, height: 16 });
    const item = element("li", text);
    draw(swatch.getContext("2d"));
    item.prepend(swatch);
    byId("legend").append(item);
  };
  const mark = (text, kind, colour) => entry(text, (context) => paint(context, kind, colour, 1, 22, 8, 16));
  const rule = (text, name) => entry(text, (context) => line(context, 12, 0, 16, LINES[name]));
  const bars = lanes.flatMap((lane) => lane.bars);
  if (plan.coloursRepeat) mark("at work (colours repeat)", "work", "#808080");
  else for (const part of plan.parts) mark(part.name, "work", part.colour);
  mark("blocked", "blocked", "#808080");
  if (bars.some((bar) => bar.isFurther)) mark("held with", "work", "#c6c6c6");
  for (const kind of new Set(plan.spans.map((span) => span[1]))) mark(plan.spanNames[kind], kind);
  if (ties.some((tie) => !tie.meeting)) mark("batch", "batch");
  if (ties.some((tie) => tie.meeting)) rule("meeting", "meeting");
  if (bars.some((bar) => bar.isLate)) mark("late", "late");
  if (plan.parts.some((part) => part.due !== null)) rule("due", "due");
  for (const [name, time] of Object.entries(lineTimes)) if (time !== null) rule(`${name} ${timeText(time)}`, name);
  rule("the slider's time", "the slider's time");
}
