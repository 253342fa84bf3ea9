// Stations by latitude and longitude, at one scale both ways. A base map would need the internet.

import { byId, fill } from "./dom.js";
import { capital } from "./format.js";
import { axis, colour, draw, label } from "./plot.js";

// Shapes too, for those who cannot tell the colours apart.
const SYMBOLS = { exceeded: "triangle-up", silent: "x", inconclusive: "diamond", compliant: "circle" };
const MOST_NAMED = 15;

let drawn = "";

export async function showPositions(stations, kinds) {
  const target = byId("map");
  const placed = stations.filter(({ latitude, longitude }) => latitude !== null && longitude !== null);
  const missing = stations.length - placed.length;
  fill("unplaced", missing && `Not shown: ${missing} with no latitude and longitude in the setup.`);
  target.hidden = !placed.length;
  // The worst are drawn last, so that no other hides them.
  const traces = kinds.map((kind) => trace(kind, placed)).reverse();
  const content = JSON.stringify(traces);
  if (!placed.length || content === drawn) return;

  const latitudes = placed.map(({ latitude }) => latitude);
  const middle = Math.min(80, Math.abs(Math.min(...latitudes) + Math.max(...latitudes)) / 2);
  const range = (values) => {
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const margin = Math.max(0.2 * (high - low), 0.005);
    return [low - margin, high + margin];
  };
  await draw(target, traces, {
    xaxis: axis("Longitude (°E)", { range: range(placed.map(({ longitude }) => longitude)) }),
    yaxis: axis("Latitude (°N)", {
      range: range(latitudes),
      scaleanchor: "x",
      scaleratio: 1 / Math.cos((middle * Math.PI) / 180),
    }),
    uirevision: placed.length,
  });
  if (!drawn) target.on("plotly_click", ({ points }) => location.assign(points[0].customdata));
  drawn = content;
}

function trace(kind, placed) {
  const own = placed.filter((station) => station.kind === kind).sort((a, b) => (a.id < b.id ? -1 : 1));
  const named = placed.length <= MOST_NAMED;
  return {
    name: capital(kind),
    mode: named ? "markers+text" : "markers",
    x: own.map(({ longitude }) => longitude),
    y: own.map(({ latitude }) => latitude),
    text: own.map(({ site }) => label(site)),
    customdata: own.map(({ href }) => href),
    textposition: "top center",
    cliponaxis: false,
    hoverinfo: "text+name",
    legendrank: Object.keys(SYMBOLS).indexOf(kind),
    marker: {
      symbol: SYMBOLS[kind],
      size: (named ? 13 : 9) + (kind === "exceeded" ? 4 : 0),
      color: colour(kind === "silent" ? "unknown" : kind),
      line: { color: "#fff", width: 1 },
    },
  };
}
