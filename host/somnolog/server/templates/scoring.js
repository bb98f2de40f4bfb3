// The editor's two hypnograms: the whole night, and the hour around the cursor.
const EPOCH_S = 30;
const ROW = { W: 0, REM: 1, LIGHT: 2, NREM: 2, DEEP: 3 };
const NAME = { W: "Wake", REM: "REM", LIGHT: "Light", NREM: "NREM", DEEP: "Deep", "?": "Unscorable" };
const GUTTER = 42; // pixels, for the labels

function isDoubtful(state, epoch) {
  const scored = ({ change }) => change.kind === "stages" && change.first <= epoch && epoch < change.stop;
  return state.confidence[epoch] < state.low && !state.edits.some(scored);
}

// Epochs `from` to `to` across the element. `shown` is the span of the other, closer view.
function drawScoring(svg, state, [from, to], [first, stop], shown) {
  const { width, height } = svg.getBoundingClientRect();
  const x = (epoch) => GUTTER + ((Math.min(Math.max(epoch, from), to) - from) / (to - from)) * (width - GUTTER);
  const rowHeight = shown ? (height - 4) / 4 : (height - 36) / 4;
  const parts = [];
  const box = (a, b, y, h, paint) => {
    if (b > from && a < to) parts.push(`<rect x="${x(a)}" width="${Math.max(1, x(b) - x(a))}" y="${y}" height="${h}" ${paint}/>`);
  };
  const label = (left, y, text) => parts.push(`<text x="${left}" y="${y}">${text}</text>`);
  const eachRun = (valueAt, draw) => {
    for (let a = from, b = from + 1; a < to; b++) {
      if (b < to && valueAt(b) === valueAt(a)) continue;
      if (valueAt(a)) draw(a, b, valueAt(a));
      a = b;
    }
  };
  const place = (stage) => (stage === "?" ? [0, 4 * rowHeight] : [ROW[stage] * rowHeight, rowHeight]);

  eachRun((i) => state.stages[i], (a, b, stage) => box(a, b, ...place(stage), `fill="${data.timeline.colours[stage]}"`));
  eachRun(
    (i) => state.machine[i] !== state.stages[i] && state.machine[i],
    (a, b, stage) => box(a, b, ...place(stage), 'fill="none" stroke="#566070" stroke-dasharray="2"'),
  );
  eachRun((i) => isDoubtful(state, i), (a, b) => box(a, b, 4 * rowHeight + 1, 3, 'fill="#d55e00"'));
  if (shown) {
    label(2, height / 2 + 3, "Night");
    box(...shown, 0.5, height - 1, 'fill="none" stroke="#1c2430"');
  } else {
    ["Wake", "REM", "Light", "Deep"].forEach((text, row) => label(2, (row + 0.5) * rowHeight + 3, text));
    label(2, height - 19, "Events");
    const rejected = new Set(state.rejected);
    for (const [id, , start, duration] of state.events) {
      const paint = rejected.has(id) ? 'fill="none" stroke="#aab3c0"' : 'fill="#1c2430" fill-opacity=".4"';
      box(start / EPOCH_S, (start + duration) / EPOCH_S, height - 28, 11, paint);
    }
    const { tickvals, ticktext } = clock.ticks(from * EPOCH_S, to * EPOCH_S);
    tickvals.forEach((s, i) => x(s / EPOCH_S) < width - 32 && label(x(s / EPOCH_S) - 1, height - 3, `|${ticktext[i]}`));
  }
  const [off, on] = state.lights.map((s) => s / EPOCH_S);
  box(0, off, 0, height, 'fill="#0002"');
  if (on <= state.stages.length - 1) box(on, state.stages.length, 0, height, 'fill="#0002"');
  box(first, stop, 0.5, height - 1, 'fill="#0072b2" fill-opacity=".15" stroke="#0072b2"');
  svg.innerHTML = parts.join("");
}

// The epoch under the pointer. Beyond an edge it lies outside the span, so that a drag scrolls.
function epochAt(svg, [from, to], event) {
  const { left, width } = svg.getBoundingClientRect();
  return from + Math.floor(((event.clientX - left - GUTTER) / (width - GUTTER)) * (to - from));
}
