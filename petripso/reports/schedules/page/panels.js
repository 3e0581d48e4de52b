// The tooltip, the tables and the legend around the chart. Names are only ever set as text.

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

/** Beside the mark, and always within the chart's frame, so that it covers no control. */
function showTip() {
  const [tip, mark] = [byId("tip"), view.pointed];
  const text = mark ? describe(mark) : "";
  if (tip.textContent !== text) tip.textContent = text; // a screen reader speaks at each change
  if (!mark) return;
  const [left, width] = extent(mark.start, mark.leave);
  const below = middleOf(mark.lane) + layout.lane / 2 + 4;
  const above = middleOf(mark.lane) - layout.lane / 2 - 4 - tip.offsetHeight;
  const fitsBelow = below + tip.offsetHeight <= byId("frame").clientHeight;
  tip.style.left = `${clamp(left + width / 2 - tip.offsetWidth / 2, 0, canvas.clientWidth - tip.offsetWidth)}px`;
  tip.style.top = `${fitsBelow || above < 0 ? below : above}px`;
  // A frame with room on neither side grows, and then stays so, lest the controls jump to and fro.
  if (!fitsBelow && above < 0) byId("frame").style.minHeight = `${below + tip.offsetHeight}px`;
}

/** Once all the moves of that instant are made. */
function holdingOf(lane, time) {
  let at = firstWhere(lane.bars, (each) => each.leave > time);
  const bar = lane.bars[at];
  const spans = lane.spans.filter((span) => isWithin(span, time));
  const states = spans.map((span) => `${spanName(span)} until ${timeText(span.end)}`);
  if (!bar || bar.start > time) return [lane.name, "", states.join("; ") || "free"];
  while (lane.bars[at + 1]?.copy === bar.copy && lane.bars[at + 1].step === lane.bars[at].step + 1) at++;
  states.push(bar.isFurther ? `held until ${timeText(lane.bars[at].leave)}` : stateOf(bar, time));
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
  const steps = view.followed?.steps ?? [];
  const hasCompany = steps.some((bar) => bar.tie);
  const rows = steps.map((bar) => [
    bar.step,
    lanes[bar.lane].name,
    timeText(bar.start),
    timeText(bar.leave),
    isSome(waitOf(bar)) ? lengthText(waitOf(bar)) : "",
    ...(hasCompany ? [bar.tie ? companyOf(bar) : ""] : []),
  ]);
  const labels = ["Step", "On", "Arrives", "Leaves", "Wait", ...(hasCompany ? ["With"] : [])];
  byId("journey").hidden = !view.followed;
  byId("follow").value = view.followed?.index ?? "";
  byId("previous-move").textContent = view.followed ? "Its previous move" : "Previous move";
  byId("next-move").textContent = view.followed ? "Its next move" : "Next move";
  fillPanel("journey", view.followed?.label, labels, rows);
}

/** Puts a sign above each table whose columns or rows do not all fit. */
function signCutTables() {
  for (const box of document.querySelectorAll(".scroll")) {
    const sign = Object.assign(element("p"), { className: "more" });
    const update = () => {
      const isTooWide = box.scrollWidth > box.clientWidth + 1;
      const isTooLong = box.scrollHeight > box.clientHeight + 1;
      const ways = [isTooWide && "sideways for all its columns \u2194", isTooLong && "down for all its rows \u2195"];
      box.classList.toggle("is-cut", box.scrollLeft + box.clientWidth + 1 < box.scrollWidth);
      sign.textContent = isTooWide || isTooLong ? `Scroll this table ${ways.filter(Boolean).join(", and ")}` : "";
    };
    box.before(sign);
    box.addEventListener("scroll", update);
    const observer = new ResizeObserver(() => requestAnimationFrame(update));
    for (const each of [box, box.querySelector("table")]) observer.observe(each);
    update();
  }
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
  if (ties.some((tie) => tie.meeting)) entry("meeting", (context) => joinLanes(context, 12, [3.5, 12.5]));
  if (bars.some((bar) => bar.isLate)) mark("late", "late");
  if (plan.parts.some((part) => part.due !== null)) rule("due", "due");
  for (const [name, time] of Object.entries(plan.lines)) rule(`${name} ${timeText(time)}`, name);
  rule("the slider's time", "the slider's time");
}
