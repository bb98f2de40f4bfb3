// Returns a function that shows one epoch's waveforms, with the detected beats on them.
function makeViewer(packed, night, clock) {
  const bytes = (text) => {
    const binary = atob(text);
    const out = new Uint8Array(binary.length);
    for (let i = 0; i < out.length; i++) out[i] = binary.charCodeAt(i);
    return out;
  };
  const signals = packed.map((trace) => ({
    ...trace,
    levels: bytes(trace.levels),
    lows: new Float32Array(bytes(trace.lows).buffer),
    scales: new Float32Array(bytes(trace.scales).buffer),
    marks: new Uint32Array(bytes(trace.marks).buffer),
  }));

  function panel(signal, from) {
    const place = (s) => Math.round((s - signal.start) * signal.rate);
    const value = (i) => {
      const block = Math.floor(i / signal.block);
      return signal.levels[i] < 255 ? signal.lows[block] + signal.levels[i] * signal.scales[block] : null;
    };
    const places = Array.from({ length: Math.round(EPOCH * signal.rate) }, (_, i) => place(from) + i);
    const marks = Array.from(signal.marks, (ms) => ms / 1000).filter((s) => s >= from && s < from + EPOCH);
    const wave = { x: places.map((i) => signal.start + i / signal.rate), y: places.map(value) };
    const traces = [
      { ...wave, mode: "lines", hoverinfo: "y", line: { color: INK, width: 1 } },
      { x: marks, y: marks.map((s) => value(place(s))), mode: "markers", hoverinfo: "y", marker: { color: "#D55E00", size: 6 } },
    ];
    return { label: signal.label, height: 130, traces, axis: { nticks: 4 } };
  }

  const input = document.getElementById("epoch");
  const element = document.getElementById("traces");
  function open(wanted) {
    const epoch = Math.max(0, Math.min(night.stages.length - 1, Math.floor(wanted) || 0));
    const from = epoch * EPOCH;
    input.value = epoch;
    document.getElementById("epoch-title").textContent = `${clock.label(from, true)}, ${STAGE_NAMES[night.stages[epoch]]}`;
    const axis = { range: [from, from + EPOCH], ...clock.ticks(from, from + EPOCH) };
    const { traces, layout } = stack(signals.map((signal) => panel(signal, from)), axis);
    Plotly.react(element, traces, layout, PLOT_CONFIG);
  }
  input.onchange = () => open(Number(input.value));
  document.getElementById("earlier").onclick = () => open(Number(input.value) - 1);
  document.getElementById("later").onclick = () => open(Number(input.value) + 1);
  open(night.stages.findIndex((stage) => stage !== "W" && stage !== "?"));
  return open;
}
