// A hub's stations: counted, in a table and by position. The server sends them the worst first.

import { byId, element, fill, gauge, menu, table } from "./dom.js";
import { capital, duration, interval, sumName, time } from "./format.js";
import { follow } from "./poll.js";
import { showPositions } from "./positions.js";

const KINDS = ["exceeded", "silent", "inconclusive", "compliant"];
const PERIODS = [
  ["24h", "Last day"],
  ["7d", "Last week"],
  ["30d", "Last month"],
  ["365d", "Last year"],
];
const DATA = [
  ["summaries", "Verdicts and sums, by interval"],
  ["bands", "Each band's field, by interval"],
  ["alarms", "Raised and cleared"],
];

let shown = null;
let wasStale = false;

follow(
  "api/v1/stations",
  (overview, silentS) => {
    const stale = silentS !== null;
    document.body.classList.toggle("stale", stale);
    byId("stale").hidden = !stale;
    if (stale)
      fill(
        "stale",
        `Stale data. No answer from the hub for ${duration(silentS)}. This page does not show the present.`,
      );
    if (overview === shown && stale === wasStale) return;
    [shown, wasStale] = [overview, stale];
    show();
  },
  5,
);

byId("find").oninput = show;
for (const id of ["data-station", "data-period"]) byId(id).onchange = show;
byId("station-table").onclick = ({ target }) =>
  target.closest("a") || target.closest("tr")?.querySelector("a")?.click();

function show() {
  if (!shown) return;
  const stations = shown.stations.map(describe);
  const simulated = stations.filter((station) => station.simulated).length;
  fill("updated", `${time(shown.time)} UTC`);
  byId("simulated").hidden = !simulated;
  const which = simulated === stations.length ? "" : ` at ${simulated} of these stations`;
  fill(
    "simulated",
    element("strong", "", `Simulated data${which}.`),
    " They say nothing about any real site.",
  );
  fill(
    "counts",
    KINDS.map((kind) => count(kind, stations)),
  );
  showTable(stations);
  showPositions(stations, KINDS);
  showData(stations);
}

/** Stale data can still warn, but never reassure. */
function describe(station) {
  const silent = wasStale || station.state === "silent";
  const kind = silent && station.verdict !== "exceeded" ? "silent" : station.verdict;
  return { ...station, silent, kind, href: `stations/${encodeURIComponent(station.id)}/` };
}

function count(kind, stations) {
  const number = stations.filter((station) =>
    kind === "silent" ? station.silent : station.kind === kind,
  ).length;
  return element(
    "div",
    `count ${number ? `is-${kind}` : ""}`,
    element("strong", "", String(number)),
    capital(kind),
  );
}

const link = (text, href) => Object.assign(element("a", "", text), { href });
const small = (text, className = "") => text && element("small", className, text);

function showTable(stations) {
  const wanted = byId("find").value.trim().toLowerCase();
  const found = stations.filter(({ id, site }) => `${id} ${site}`.toLowerCase().includes(wanted));
  const mixed = stations.some((station) => !station.simulated);
  const rows = found.map((station) => row(station, mixed));
  const columns = [["Station"], ["Verdict"], ["Highest sum (limit 1)"], ["Heard", "number heard"]];
  const none = stations.length ? "No station has this name." : "No station has reported yet.";
  fill("station-table", rows.length ? table(columns, rows) : element("p", "", none));
}

function row(station, mixed) {
  const { kind, silent, exceeded_24h_s, active_alarms, highest_sum } = station;
  const ago = duration(Math.max(0, Date.parse(shown.time) - Date.parse(station.heard)) / 1000);
  const alarms = active_alarms
    .filter((name) => name !== "exceedance")
    .join(", ")
    .replaceAll("-", " ");
  return [
    [
      link(station.site, station.href),
      small(`${station.id} · ${station.zone}${station.simulated && mixed ? " · simulated" : ""}`),
    ],
    [
      element("span", `badge is-${kind}`, kind === "silent" && wasStale ? "Unknown" : capital(kind)),
      small(
        station.state === "silent" && `${kind === "silent" ? "No word" : "Last known; silent"} for ${ago}`,
      ),
      small(!silent && station.state !== "measuring" && capital(station.state)),
      small(exceeded_24h_s > 0 && `Exceeded for ${duration(exceeded_24h_s)} in the last 24 h`, "critical"),
      small(alarms && `Alarms: ${alarms}`, "warning"),
    ],
    highest_sum && kind !== "silent" ? sumCell(highest_sum) : "unknown",
    `${ago} ago`,
  ];
}

function sumCell(sum) {
  const tone = sum.low > 1 ? "over" : sum.high === null || sum.high > 1 ? "doubtful" : "";
  return element(
    "div",
    tone,
    element("strong", "", interval(sum)),
    gauge(sum, 1),
    small(`${sumName(sum.key)}, in ${sum.of}`),
  );
}

function showData(stations) {
  const ids = stations.map(({ id }) => id).sort();
  const station = menu("data-station", [["", "All stations"], ...ids.map((id) => [id, id])], "");
  const query = new URLSearchParams({
    period: menu("data-period", PERIODS, "24h"),
    ...(station && { station }),
  });
  const offer = (name, about, csv, json) =>
    element(
      "div",
      "",
      element("strong", "", capital(name)),
      small(about),
      link("CSV", csv),
      link("JSON", json),
    );
  fill(
    "downloads",
    offer("stations", "All of them, as they are now", "api/v1/stations.csv", "api/v1/stations"),
    DATA.map(([name, about]) =>
      offer(name, about, ...["csv", "json"].map((ending) => `api/v1/data/${name}.${ending}?${query}`)),
    ),
  );
  const counts = Object.entries(shown.set_aside).map(
    ([reason, number]) => `${number} ${reason.replace("-", " ")}`,
  );
  fill("set-aside", counts.length && `Messages that the hub has set aside: ${counts.join(", ")}.`);
}
