// Band totals and the latest sweeps against the limit curve, one quantity at a time.

import { byId, fill, menu, tabs } from "./dom.js";
import { capital, frequency, number, percent, span } from "./format.js";
import { axis, colour, draw, isNarrow, label } from "./plot.js";
import { getJson, repeat } from "./poll.js";

const DECADES = 3.5; // that the plot reaches under the limit, unless a band is weaker
const SPLIT_HZ = 1e7; // where the stimulation sums end
let quantity = null;

const symbol = (panel) =>
  panel.quantity.replace(/[a-z]$/, (letter) => letter.toUpperCase()).replace("_", " ");

export function followSpectrum(statusNow) {
  async function load() {
    try {
      await showSpectrum(await getJson("api/v1/spectrum"), statusNow());
      fill("spectrum-fault");
    } catch (error) {
      fill("spectrum-fault", `This plot is not up to date: ${error.message}.`);
    }
  }
  repeat(load, () => 3);
}

async function showSpectrum(spectrum, status) {
  const { panels } = spectrum;
  byId("spectrum").hidden = !panels.length || !status.bands.length;
  if (byId("spectrum").hidden) return;
  const again = () => showSpectrum(spectrum, status);
  const panel = panels.find((each) => each.quantity === quantity) ?? panels[0];
  const choices = panels.map((each) => [each.quantity, capital(`${symbol(each)} field`)]);
  tabs("quantities", panels.length > 1 ? choices : [], panel.quantity, (chosen) => {
    quantity = chosen;
    again();
  });
  const bands = status.bands.filter((band) => panel.bands.includes(band.name));
  const views = ranges(bands);
  const zoom = menu(
    "zoom",
    views.map(([name], i) => [String(i), name]),
    "0",
  );
  byId("zoom").onchange = again;

  const traces = [
    sweeps(panel),
    totals(
      panel,
      bands.filter((band) => band.kind === "broadband"),
      "Probe total",
      { color: colour("muted"), width: 1.5, dash: "dash" },
    ),
    totals(
      panel,
      bands.filter((band) => band.kind !== "broadband"),
      "Band total",
      { color: colour("navy"), width: 3 },
    ),
    limit(panel),
  ];
  await draw(
    byId("spectrum-plot"),
    traces.filter((trace) => trace.x.length),
    {
      xaxis: frequencyAxis(views[zoom][1]),
      yaxis: fieldAxis(panel, bands),
      uirevision: `${panel.quantity} ${zoom}`,
    },
  );
}

function limit(panel) {
  const { frequency_hz: x, value: y } = panel.limit;
  const text = y.map((level, i) => level && `Limit at ${frequency(x[i])}: ${number(level)} ${panel.unit}`);
  const line = { color: colour("exceeded"), width: 2 };
  return { name: "Limit", legendrank: 1, x, y, text, hoverinfo: "text", mode: "lines", line };
}

/**
 * Where a band's power lies: the start, middle and end of 99 % of it. Drawn across the whole band, a total
 * at 50 Hz would seem to break the lower limit at 1 kHz.
 */
function occupied(band, panel) {
  const sweep = panel.sweeps.find((each) => each.band === band.name);
  if (!sweep?.value.length) return [band.start_hz, Math.sqrt(band.start_hz * band.stop_hz), band.stop_hz];
  let total = 0;
  const below = sweep.value.map((level) => (total += level ** 2));
  return [0.005, 0.5, 0.995].map(
    (part) => sweep.frequency_hz[below.findIndex((power) => power >= part * total)],
  );
}

function totals(panel, bands, name, line) {
  const known = bands.filter((band) => band.value !== null);
  const words = (band) =>
    `${label(band.name)}, ${span(band)}<br>${number(band.value)} ${band.unit} RMS` +
    `<br>${percent(band.ratio)} of its limit, in ${band.ratio_of}${label(band.flags.map((flag) => `; ${flag}`).join(""))}`;
  return {
    name,
    legendrank: 2,
    x: known.flatMap((band) => [...occupied(band, panel), null]),
    y: known.flatMap((band) => [band.value, band.value, band.value, null]),
    text: known.flatMap((band) => Array(4).fill(words(band))),
    hoverinfo: "text",
    mode: line.dash ? "lines" : "lines+markers",
    marker: { size: known.flatMap(() => [0, 8, 0, 0]), color: line.color, opacity: 1, line: { width: 0 } },
    line,
  };
}

function sweeps(panel) {
  const joined = (pick) => panel.sweeps.flatMap((sweep) => [...pick(sweep), null]);
  const words = (sweep) => (level, i) =>
    `${label(sweep.band)}<br>${number(level)} ${panel.unit} in the slice at ${frequency(sweep.frequency_hz[i])}`;
  return {
    name: "Latest sweep, per slice",
    x: joined((sweep) => sweep.frequency_hz),
    y: joined((sweep) => sweep.value),
    text: joined((sweep) => sweep.value.map(words(sweep))),
    hoverinfo: "text",
    mode: "lines",
    line: { color: "#6ba3d6", width: 1 },
  };
}

/** Pairs of a name and the bands in view. */
function ranges(bands) {
  const below = bands.filter((band) => band.stop_hz <= SPLIT_HZ);
  const above = bands.filter((band) => band.start_hz >= SPLIT_HZ);
  const halves = [
    [`Up to ${frequency(SPLIT_HZ)}`, below],
    [`Above ${frequency(SPLIT_HZ)}`, above],
  ];
  return [
    ["All bands", bands],
    ...(below.length && above.length ? halves : []),
    ...bands.map((band) => [band.name, [band]]),
  ];
}

function frequencyAxis(bands) {
  const from = Math.min(...bands.map((band) => band.start_hz));
  const to = Math.max(...bands.map((band) => band.stop_hz));
  const margin = 0.03 * Math.log10(to / from) || 0.01;
  const range = [Math.log10(from) - margin, Math.log10(to) + margin];
  const ticks =
    range[1] - range[0] > 2.5 ? { dtick: isNarrow(byId("spectrum-plot")) ? 2 : 1 } : { nticks: 6 };
  return axis("", { type: "log", range, tickformat: "~s", ticksuffix: "Hz", ...ticks });
}

function fieldAxis(panel, bands) {
  const logs = (values) => values.filter(Boolean).map(Math.log10);
  const [fields, limits] = [logs(bands.map((band) => band.value)), logs(panel.limit.value)];
  const peaks = panel.sweeps.map((sweep) => Math.log10(Math.max(...sweep.value)));
  const range = [
    Math.min(Math.min(...limits) - DECADES, Math.min(...fields) - 0.3),
    Math.max(...fields, ...limits, ...peaks) + 0.3,
  ];
  return axis(`${symbol(panel)} (${panel.unit})`, { type: "log", range, dtick: 1, tickformat: "~g" });
}
