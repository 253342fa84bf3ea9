// The sums over time, above a strip that tells each step's time by verdict. Nothing is drawn across a gap.

import { byId, element, fill, tabs } from "./dom.js";
import { capital, duration, interval, sumName, time } from "./format.js";
import { axis, colour, draw, isNarrow, label } from "./plot.js";
import { getJson, repeat } from "./poll.js";

const PERIODS = [
  ["1h", "Hour"],
  ["24h", "Day"],
  ["7d", "Week"],
  ["30d", "Month"],
  ["365d", "Year"],
];
const PAUSES_S = { "1h": 10, "24h": 60 };
const LONG_PAUSE_S = 600;
const VERDICTS = ["exceeded", "inconclusive", "compliant"];
const COLOURS = {
  thermal_e: "#1f62a8",
  thermal_h: "#1799a8",
  stimulation_e: "#8452b5",
  stimulation_h: "#a5713f",
};

const ms = Date.parse;
// Plotly knows no time zones, and draws a time without one as it is written.
const utc = (iso) => iso.slice(0, -1);

/** `sumsNow` gives the sums of the latest status, which say whether each is of field or of power. */
export function followHistory(sumsNow) {
  let period = PERIODS[0][0];
  let failed = false;
  async function load() {
    const asked = period;
    tabs("periods", PERIODS, period, (chosen) => {
      period = chosen;
      refresh();
    });
    try {
      const steps = isNarrow(byId("history-plot")) ? 120 : 360;
      const timeline = await getJson(`api/v1/history?period=${asked}&steps=${steps}`);
      if (asked === period) await showHistory(timeline, sumsNow(), asked);
      failed = false;
    } catch (error) {
      failed = true;
      fill("history-times", element("strong", "warning", `This plot is not up to date: ${error.message}.`));
    }
  }
  const refresh = repeat(load, () => (failed ? PAUSES_S["1h"] : (PAUSES_S[period] ?? LONG_PAUSE_S)));
}

async function showHistory(timeline, sums, period) {
  const { steps, gaps } = timeline;
  const keys = [...new Set(steps.flatMap((step) => Object.keys(step.sums)))].sort();
  const highest = Math.max(
    1,
    ...steps.flatMap((step) => Object.values(step.sums).map((sum) => sum.value ?? 0)),
  );
  const limit = {
    type: "line",
    xref: "paper",
    x0: 0,
    x1: 1,
    y0: 1,
    y1: 1,
    line: { color: colour("exceeded"), width: 1.5 },
  };
  const note = { xref: "paper", showarrow: false };
  const traces = [
    ...keys.flatMap((key) => sumTraces(timeline, key, sums[key]?.of)),
    ...VERDICTS.map((verdict) => strip(steps, verdict)),
  ];
  await draw(byId("history-plot"), traces, {
    xaxis: axis("", { type: "date", range: [utc(timeline.start), utc(timeline.end)], anchor: "y2" }),
    yaxis: axis("Sum", { domain: [0.14, 1], range: [0, 1.12 * highest] }),
    yaxis2: { domain: [0, 0.09], range: [0, 1], visible: false, fixedrange: true },
    barmode: "stack",
    shapes: [...gaps.map(shade), limit],
    annotations: [
      {
        ...note,
        x: 0,
        y: 1,
        xanchor: "left",
        yanchor: "bottom",
        text: "Limit",
        font: { color: colour("exceeded") },
      },
      { ...note, x: 0.5, y: 0.5, text: "Nothing was recorded in this period.", visible: !steps.length },
    ],
    uirevision: period,
  });
  showTimes(timeline);
}

function shade({ start, end }) {
  const look = { layer: "below", fillcolor: colour("gap"), line: { width: 1, color: colour("gap") } };
  return { type: "rect", yref: "paper", x0: utc(start), x1: utc(end), y0: 0, y1: 1, ...look };
}

/** A solid line for the upper end; a dotted one where only the lower end is known. */
function sumTraces({ steps, gaps }, key, of) {
  const name = label(sumName(key)) + (of ? ` (of ${of})` : "");
  const afterGap = new Set(gaps.map((gap) => gap.end));
  const trace = (bounded, more) => {
    const points = steps.flatMap((step) => {
      const sum = step.sums[key];
      const y = sum && (sum.high !== null) === bounded ? sum.value : null;
      const text = y === null ? "" : `${name}: ${interval(sum)}<br>${time(step.start)} to ${time(step.end)}`;
      const level = [
        [utc(step.start), y, text],
        [utc(step.end), y, text],
      ];
      return afterGap.has(step.start) ? [[utc(step.start), null, ""], ...level] : level;
    });
    const [x, y, text] = [0, 1, 2].map((column) => points.map((point) => point[column]));
    const line = { color: COLOURS[key] ?? colour("ink"), width: 1.6, dash: bounded ? "solid" : "dot" };
    return { x, y, text, hoverinfo: "text", mode: "lines", line, legendgroup: key, ...more };
  };
  const traces = [trace(true, { name }), trace(false, { name: `${label(sumName(key))}, at least` })];
  return traces.filter(({ y }) => y.some((value) => value !== null));
}

function strip(steps, verdict) {
  const own = steps.filter((step) => step.seconds[verdict] > 0);
  const width = own.map((step) => ms(step.end) - ms(step.start));
  // A minute's exceedance in a day-long step must still show.
  const least = verdict === "exceeded" ? 1 : 0;
  return {
    type: "bar",
    yaxis: "y2",
    x: own.map((step) => utc(step.start)),
    y: own.map((step, i) => Math.max(least, (1000 * step.seconds[verdict]) / width[i])),
    offset: 0,
    width,
    hovertext: own.map(
      (step) => `${capital(verdict)} for ${duration(step.seconds[verdict])} from ${time(step.start)}`,
    ),
    hoverinfo: "text",
    marker: { color: colour(verdict), line: { width: 0 } },
    showlegend: false,
  };
}

function showTimes({ start, end, seconds, gaps }) {
  const gapS = gaps.reduce((total, gap) => total + (ms(gap.end) - ms(gap.start)) / 1000, 0);
  const recordedS = VERDICTS.reduce((total, verdict) => total + seconds[verdict], 0);
  const missingS = Math.max(0, (ms(end) - ms(start)) / 1000 - recordedS);
  fill(
    "history-times",
    [...VERDICTS]
      .reverse()
      .map((verdict) =>
        element("span", `dot ${verdict}`, `${capital(verdict)} ${duration(seconds[verdict])}`),
      ),
    element("span", "", `Not recorded ${duration(missingS)}`),
    gapS && element("span", "dot", `Gaps in the readings (${duration(gapS)})`),
  );
}
