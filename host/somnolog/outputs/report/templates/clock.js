// Axes count true seconds. Only their labels are clock times, so a change of the clocks bends nothing.
function makeClock(steps) {
  const shiftAt = (s) => steps.findLast(([from], i) => from <= s || i === 0)[1];
  const two = (n) => String(Math.floor(n)).padStart(2, "0");
  const label = (s, withSeconds) => {
    const t = (Math.round(s + shiftAt(s)) + 86400) % 86400;
    return `${two(t / 3600)}:${two((t / 60) % 60)}${withSeconds ? `:${two(t % 60)}` : ""}`;
  };
  const ticks = (from, to) => {
    const choices = [1, 2, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 86400];
    const step = choices.find((each) => (to - from) / each <= 12) ?? 172800;
    const tickvals = [];
    for (let s = Math.ceil((from + shiftAt(from)) / step) * step - shiftAt(from); s <= to; s += step) {
      tickvals.push(s);
    }
    return { tickvals, ticktext: tickvals.map((s) => label(s, step < 60)) };
  };
  return { label, ticks };
}
