const EPOCH = 30;
const INK = "#1c2430";
const STAGE_NAMES = { W: "Wake", REM: "REM", LIGHT: "Light", NREM: "NREM", DEEP: "Deep", "?": "Unscorable" };
const PLOT_CONFIG = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d"]],
  showTips: false,
};
// Plotly reads some HTML in its labels, and a file's own text must stay text.
const asText = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;");

// Horizontal bars from [start, duration, row, colour, hover text].
function bars(spans, width) {
  return {
    type: "bar", orientation: "h", width, hoverinfo: "text",
    base: spans.map((s) => s[0]), x: spans.map((s) => s[1]), y: spans.map((s) => s[2]),
    marker: { color: spans.map((s) => s[3]), line: { color: spans.map((s) => s[3]), width: 0.6 } },
    hovertext: spans.map((s) => s[4]),
  };
}

// [first, length, value] for each run of equal values.
function runs(values) {
  const found = [];
  values.forEach((value, i) => (i && value === values[i - 1] ? found.at(-1)[1]++ : found.push([i, 1, value])));
  return found;
}

function rowsAxis(labels) {
  return { tickvals: labels.map((_, i) => i), ticktext: labels, range: [labels.length - 0.5, -0.5], showgrid: false };
}

function hypnogramPanel(night, clock) {
  const order = night.stages.includes("NREM") ? ["W", "REM", "NREM"] : ["W", "REM", "LIGHT", "DEEP"];
  if (night.stages.includes("?")) order.unshift("?");
  const spans = runs(night.stages).map(([first, length, stage]) => [
    first * EPOCH, length * EPOCH, order.indexOf(stage), night.colours[stage],
    `${STAGE_NAMES[stage]}: ${length / 2} min from ${clock.label(first * EPOCH, true)}`,
  ]);
  const steps = {
    x: spans.map((s) => s[0]), y: spans.map((s) => s[2]), mode: "lines", hoverinfo: "skip",
    line: { shape: "hv", color: "#8a94a3", width: 0.6 },
  };
  return { height: 125, traces: [bars(spans, 0.7), steps], axis: rowsAxis(order.map((s) => STAGE_NAMES[s])) };
}

function trendPanel({ label, step, values }, clock, height = 66, axis = {}) {
  const x = values.map((_, i) => (i + 0.5) * step);
  const trace = {
    x, y: values, mode: "lines", line: { color: INK, width: 0.8 },
    text: x.map((s) => clock.label(s, true)), hovertemplate: "%{y} at %{text}<extra></extra>",
  };
  return { label, height, traces: [trace], axis: { nticks: 4, ...axis } };
}

function eventPanel(night, clock) {
  const spans = night.events.flatMap(([label, events], row) =>
    events.map(([start, duration, detail]) => [
      start, Math.max(duration, 2), row, label === "Patient's mark" ? "#D55E00" : INK,
      `${label} at ${clock.label(start, true)}, ${Math.round(duration)} s ${asText(detail)}`,
    ]));
  const marks = spans.filter((s) => s[3] !== INK);
  const flags = {
    x: marks.map((s) => s[0]), y: marks.map((s) => s[2]), mode: "markers", hoverinfo: "skip",
    marker: { symbol: "triangle-down", size: 10, color: "#D55E00" },
  };
  const axis = rowsAxis(night.events.map(([label]) => label));
  return { height: 16 * night.events.length, traces: [bars(spans, 0.65), flags], axis };
}

function qualityPanel(night) {
  const spans = night.quality.flatMap(([label, shares], row) =>
    runs(shares.map((share) => share >= 50)).map(([first, length, good]) => [
      first * EPOCH, length * EPOCH, row, good ? "#cfe3f0" : "#D55E00", `${label}: ${good ? "usable" : "lost"}`,
    ]));
  const axis = rowsAxis(night.quality.map(([label]) => `${label} quality`));
  return { height: 16 * night.quality.length, traces: [bars(spans, 0.65)], axis };
}

// Panels one above another, on one time axis.
function stack(panels, xaxis) {
  const gap = 14;
  const total = panels.reduce((sum, panel) => sum + panel.height + gap, -gap);
  const layout = {
    height: total + 52, margin: { l: 135, r: 20, t: 24, b: 28 }, showlegend: false, barmode: "overlay",
    font: { family: "system-ui, sans-serif", size: 11, color: INK }, hovermode: "closest", annotations: [],
    xaxis: { anchor: "free", position: 0, gridcolor: "#e6e9ee", zeroline: false, ...xaxis },
  };
  let top = total;
  const traces = panels.flatMap((panel, i) => {
    const id = i ? i + 1 : "";
    const domain = [Math.max(0, top - panel.height) / total, top / total];
    layout[`yaxis${id}`] = { domain, fixedrange: true, zeroline: false, gridcolor: "#eef0f3", ticklabelstandoff: 4, ...panel.axis };
    if (panel.label) {
      layout.annotations.push({
        text: panel.label, xref: "paper", yref: "paper", x: 0, y: (domain[0] + domain[1]) / 2,
        xanchor: "right", yanchor: "middle", xshift: -36, align: "right", showarrow: false,
      });
    }
    top -= panel.height + gap;
    return panel.traces.map((trace) => ({ ...trace, yaxis: `y${id}` }));
  });
  return { traces, layout };
}

function drawTimeline(element, night, clock, openEpoch) {
  const confidence = { label: "Confidence %", step: EPOCH, values: night.confidence };
  const panels = [
    hypnogramPanel(night, clock),
    night.confidence.some((value) => value !== null) && trendPanel(confidence, clock, 36, { range: [20, 102] }),
    ...night.trends.map((trend) => trendPanel(trend, clock)),
    night.events.length && eventPanel(night, clock),
    night.quality.length && qualityPanel(night),
  ].filter(Boolean);
  const whole = { range: [0, night.duration], minallowed: 0, maxallowed: night.duration };
  const { traces, layout } = stack(panels, { ...whole, ...clock.ticks(0, night.duration) });
  layout.shapes = [[0, night.lights[0]], [night.lights[1], night.duration]]
    .filter(([from, to]) => to - from >= EPOCH)
    .map(([x0, x1]) => ({ type: "rect", x0, x1, y0: 0, y1: 1, yref: "paper", fillcolor: "#00000018", line: { width: 0 } }));
  Plotly.newPlot(element, traces, layout, PLOT_CONFIG);

  element.on("plotly_relayout", (change) => {
    if ("xaxis.tickvals" in change) return;
    const { tickvals, ticktext } = clock.ticks(...element.layout.xaxis.range);
    Plotly.relayout(element, { "xaxis.tickvals": tickvals, "xaxis.ticktext": ticktext });
  });
  element.addEventListener("click", (event) => {
    const { left, right } = element.getBoundingClientRect();
    const share = (event.clientX - left - layout.margin.l) / (right - left - layout.margin.l - layout.margin.r);
    const [from, to] = element.layout.xaxis.range;
    if (share >= 0 && share <= 1 && !event.target.closest(".modebar")) {
      openEpoch(Math.floor((from + share * (to - from)) / EPOCH));
    }
  });
  const onScreen = layout.height;
  addEventListener("beforeprint", () => Plotly.relayout(element, { width: 700, height: Math.min(onScreen, 780) }));
  addEventListener("afterprint", () => Plotly.relayout(element, { width: null, height: onScreen }));
}
