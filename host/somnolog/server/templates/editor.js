// The reviewer's keys, pointer and buttons. An edit shows at once, and is saved behind.
const NEAR_EPOCHS = 120;
const MOST_LISTED = 50;
const byId = (id) => document.getElementById(id);
const [editor, whole, near] = ["editor", "whole", "near"].map(byId);

let saved = JSON.parse(byId("state").textContent);
let state = structuredClone(saved);
const epochs = state.stages.length;
let [anchor, cursor, nearFrom] = [0, 0, 0];

const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
const selection = () => [Math.min(anchor, cursor), Math.max(anchor, cursor) + 1];
const nearSpan = () => [nearFrom, Math.min(epochs, nearFrom + NEAR_EPOCHS)];

const send = makeSaver(state, editor.dataset.csrf, {
  tell,
  busy: (unsaved) => (byId("saving").textContent = unsaved ? "saving…" : "all saved"),
  show(view, failed) {
    if (view?.state.signed && !failed) return location.reload();
    if (view) saved = view.state;
    if (view || failed) state = structuredClone(saved);
    if (view) showReport(view);
    draw();
  },
});

function tell(text) {
  byId("problem").textContent = text;
  byId("problem").hidden = !text;
}

// The report's text is replaced. Its charts are kept, since they hold the waveforms and the zoom.
function showReport({ report, timeline }) {
  const page = new DOMParser().parseFromString(report, "text/html");
  const [chart, viewer] = [byId("timeline"), byId("viewer")];
  const zoom = [...chart.layout.xaxis.range];
  const above = chart.getBoundingClientRect().top;
  document.querySelector("footer").replaceWith(page.querySelector("footer"));
  byId("report").replaceChildren(...page.body.children);
  byId("timeline").replaceWith(chart);
  byId("viewer")?.replaceWith(viewer);
  Object.assign(data.timeline, timeline);
  drawTimeline(chart, data.timeline, clock, () => {}); // its first drawing still hears the clicks
  Plotly.relayout(chart, { "xaxis.range": zoom });
  if (scrollY) scrollBy(0, chart.getBoundingClientRect().top - above);
  openEpoch(cursor);
}

function eventsInSelection() {
  const [from, to] = selection().map((epoch) => epoch * EPOCH_S);
  const rejected = new Set(state.rejected);
  return state.events.filter(([id, , start, duration]) => !rejected.has(id) && start < to && start + Math.max(duration, 0.01) > from);
}

function fill(list, items, label, nothing) {
  const rows = items.map(([text, act]) => {
    const row = document.createElement("li");
    row.append(text, Object.assign(document.createElement("button"), { textContent: label, onclick: act }));
    return row;
  });
  const empty = Object.assign(document.createElement("li"), { className: "soft", textContent: nothing });
  list.replaceChildren(...(rows.length ? rows : [empty]));
}

function draw() {
  const [first, stop] = selection();
  drawScoring(whole, state, [0, epochs], [first, stop], nearSpan());
  drawScoring(near, state, nearSpan(), [first, stop]);
  const [stage, machine, time] = [state.stages[first], state.machine[first], clock.label(first * EPOCH_S, true)];
  const sure = machine === "?" ? "" : `, ${state.confidence[first]} % sure`;
  byId("selection").textContent = stop - first > 1
    ? `Epochs ${first} to ${stop - 1} · ${(stop - first) / 2} min from ${time}`
    : `Epoch ${first} · ${time} · ${NAME[stage]} (machine: ${NAME[machine]}${sure})`;
  const { total_sleep_min: sleep, sleep_efficiency_percent: efficiency } = state.counted;
  byId("running").textContent = sleep === null ? "" : `As drawn: ${sleep.toFixed(1)} min asleep, ${efficiency.toFixed(0)} %`;
  const events = eventsInSelection().slice(0, MOST_LISTED).map(([id, kind, start, duration]) => [
    `${clock.label(start, true)} ${kind.replaceAll("_", " ")}, ${Math.round(duration)} s`, () => reject(id),
  ]);
  fill(byId("events"), events, "Reject", "None");
  const edits = state.edits.filter(({ text }) => text).reverse();
  fill(byId("history"), edits.map((each) => [`${each.text} (${each.by})`, () => undo(each)]), "Undo", "None");
}

function select(epoch, extend = false, margin = 10) {
  cursor = clamp(epoch, 0, epochs - 1);
  if (!extend) anchor = cursor;
  const far = cursor < nearFrom - 10 || cursor >= nearFrom + NEAR_EPOCHS + 10;
  const from = far && margin ? cursor - NEAR_EPOCHS / 2 : clamp(nearFrom, cursor + 1 + margin - NEAR_EPOCHS, cursor - margin);
  nearFrom = clamp(from, 0, Math.max(0, epochs - NEAR_EPOCHS));
  draw();
  clearTimeout(select.timer);
  select.timer = setTimeout(() => openEpoch(cursor), 40);
}

function edit(change) {
  tell("");
  state.revision += 1;
  if (change.kind !== "undo") state.edits.push({ revision: state.revision, change });
  send("edits", { change });
  draw();
}

function score(stage) {
  const [first, stop] = selection();
  state.stages.fill(stage, first, stop);
  edit({ kind: "stages", first, stop, stage });
  if (stop - first === 1) select(stop);
}

function reject(event) {
  if (event === undefined) return;
  state.rejected.push(event);
  edit({ kind: "reject", event });
}

function undo(undone) {
  if (!undone) return;
  state.edits = state.edits.filter((each) => each.revision !== undone.revision);
  edit({ kind: "undo", revision: undone.revision });
}

// Goes round the end of the night, so that none is left out.
function nextDoubtful(step) {
  for (let ahead = 1; ahead <= epochs; ahead++) {
    const epoch = (cursor + step * ahead + epochs) % epochs;
    if (isDoubtful(state, epoch)) return select(epoch);
  }
  byId("selection").textContent = "No doubtful epoch is left.";
}

const ACTIONS = {
  lightsOff: () => edit({ kind: "lights_off", time_s: selection()[0] * EPOCH_S }),
  lightsOn: () => edit({ kind: "lights_on", time_s: selection()[1] * EPOCH_S }),
  doubtful: (event) => nextDoubtful(event.shiftKey ? -1 : 1),
  undo: () => undo(state.edits.at(-1)),
  sign: () => byId("signing").showModal(),
};
const move = (by) => (event) => select(cursor + by, event.shiftKey);
const KEYS = {
  ARROWLEFT: move(-1), ARROWRIGHT: move(1), HOME: move(-Infinity), END: move(Infinity),
  X: () => reject(eventsInSelection()[0]?.[0]),
  V: () => byId("viewer")?.scrollIntoView(),
};
for (const button of editor.querySelectorAll(".row button")) {
  const { key, stage, action } = button.dataset;
  button.onclick = stage ? () => score(stage) : ACTIONS[action];
  if (key) KEYS[key] = button.onclick;
}

addEventListener("keydown", (event) => {
  const key = event.key.toUpperCase();
  const ofTheBrowser = (event.ctrlKey || event.metaKey || event.altKey) && !"Z[]".includes(key); // brackets may need AltGr
  if (!KEYS[key] || ofTheBrowser || event.target.matches("input") || byId("signing").open) return;
  event.preventDefault();
  KEYS[key](event);
});

for (const [svg, span, margin] of [[whole, () => [0, epochs], 10], [near, nearSpan, 0]]) {
  svg.onpointerdown = (event) => {
    svg.setPointerCapture(event.pointerId);
    document.activeElement.blur();
    select(epochAt(svg, span(), event), event.shiftKey, margin);
  };
  svg.onpointermove = (event) => svg.hasPointerCapture(event.pointerId) && select(epochAt(svg, span(), event), true, margin);
}

// An epoch that is opened in the report becomes the cursor too.
for (const kind of ["click", "change"]) {
  byId("report").addEventListener(kind, (event) => {
    if (byId("epoch") && event.target.closest("#timeline, #viewer")) select(Number(byId("epoch").value));
  });
}

byId("signing").onsubmit = (event) => event.submitter.value && send("signature", {});
addEventListener("resize", draw);
select(byId("epoch") ? Number(byId("epoch").value) : Math.floor(state.lights[0] / EPOCH_S));
