// What a bar or a span means, in words.

const capitalised = (text) => text[0].toUpperCase() + text.slice(1);
const isWithin = (span, time) => span && span.start <= time && time < span.end;
const isSome = (length) => length > 10 ** -plan.decimals / 2; // A sum of decimals may miss 0 by a hair.

function companyOf({ tie, copy }) {
  const others = tie.bars.filter((bar) => bar.copy !== copy).map((bar) => bar.copy.label).join(", ");
  if (tie.meeting) return others ? `Meets ${others} at ${tie.meeting}` : `Has had the meeting ${tie.meeting}`;
  return others ? `In one batch with ${others}` : "Alone in its batch";
}

/** All cycles number their copies alike, so this tells them apart. */
const entryOf = (copy) => `enters at ${timeText(copy.steps[0].start)}`;

/** As "pick of wafer #2 at pm1", or "set-up for shaft #3". */
function spanName({ kind, copy, station }) {
  const name = plan.spanNames[kind];
  if (kind === "hold") return `held at ${station} for ${copy.label}`;
  if (station) return `${name} of ${copy.label} at ${station}`;
  return kind === "setup" ? `${name} for ${copy.label}` : name;
}

function spanLines(span) {
  const isLeadingUp = span.copy && !span.station && span.kind !== "setup";
  return [
    capitalised(spanName(span)),
    `On ${lanes[span.lane].name}` + (isLeadingUp ? `, before it serves ${span.copy.label}` : ""),
    `From ${timeText(span.start)} to ${timeText(span.end)} (${lengthText(span.end - span.start)})`,
  ];
}

function workLines(bar) {
  const work = bar.end - bar.start - bar.forOthers - bar.inPauses;
  const forLongest = bar.forOthers - (bar.begins - bar.start);
  const wait = bar.leave - bar.end;
  return [
    bar.tie && companyOf(bar),
    bar.begins > bar.start && `Arrives at ${timeText(bar.start)}, and waits for the others`,
    `Works from ${timeText(bar.begins)} to ${timeText(bar.end)} (${lengthText(work)})`,
    isSome(forLongest) && `A longer part keeps it ${lengthText(forLongest)} more`,
    bar.inPauses > 0 && `Downtime pauses it for ${lengthText(bar.inPauses)}`,
    wait > 0 ? `Waits ${lengthText(wait)}, and leaves at ${timeText(bar.leave)}` : "Leaves with no wait",
    isSome(waitOf(bar) - wait) && `In all it waits ${lengthText(waitOf(bar))} here`,
  ];
}

function gripperLines(bar) {
  const action = (verb, span) => span && `${verb} at ${span.station} from ${timeText(span.start)} to ${timeText(span.end)}`;
  return [
    action("Picked", bar.pick),
    isSome(waitOf(bar)) ? `Waits ${lengthText(waitOf(bar))} in the gripper` : "Carried with no wait",
    action("Placed", bar.place),
  ];
}

function barLines(bar) {
  const { label, steps, part } = bar.copy;
  return [
    plan.cycle ? `${label}, which ${entryOf(bar.copy)}` : label,
    `Step ${bar.step} of ${steps.length}, ${bar.isFurther ? "also holding" : "on"} ${lanes[bar.lane].name}`,
    ...(bar.place ? gripperLines(bar) : workLines(bar)),
    part.due !== null && `Due ${timeText(part.due)}, out ${timeText(steps.at(-1).leave)}${bar.isLate ? ": late" : ""}`,
  ];
}

const describe = (mark) => (mark.kind ? spanLines(mark) : barLines(mark)).filter(Boolean).join("\n");

/** What a part is doing at some time on its step. */
function stateOf(bar, time) {
  if (isWithin(bar.pick, time)) return `is being picked at ${bar.pick.station} until ${timeText(bar.pick.end)}`;
  if (isWithin(bar.place, time)) return `is being placed at ${bar.place.station} until ${timeText(bar.leave)}`;
  if (bar.place) {
    const [[, resumes]] = stretchesOf(bar).waits;
    if (time < resumes) return `waits in the gripper until ${timeText(resumes)}`;
    return `is carried to ${bar.place.station} until ${timeText(bar.place.start)}`;
  }
  if (time < bar.begins) return `waits for others until ${timeText(bar.begins)}`;
  if (time >= bar.end) return `waits until ${timeText(bar.leave)}`;
  const isPaused = lanes[bar.lane].spans.some((span) => span.kind === "down" && isWithin(span, time));
  return `${isPaused ? "is paused, and works" : "works"} until ${timeText(bar.end)}`;
}
