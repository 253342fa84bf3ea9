// Each band's field, and its share of one sum.

import { element, fill, gauge, menu, table } from "./dom.js";
import { interval, number, percent, span, sumName } from "./format.js";
import { knownSums } from "./verdict.js";

const COVERED = 0.9;

export function showBands(status) {
  const sums = knownSums(status).sort(([, a], [, b]) => (b.value ?? 0) - (a.value ?? 0));
  if (!sums.length) return fill("band-table", element("p", "caption", "No readings yet."));
  const choices = knownSums(status).map(([key]) => [key, `Share of: ${sumName(key)}`]);
  const key = menu("share-of", choices, sums[0][0]);
  const sum = status.sums[key];
  const columns = [
    ["Band"],
    ["RMS", "number"],
    ["Of its limit", "number"],
    [`${sum.rule === "highest" ? "Ratio" : "Share"}, in ${sum.of}`, "number"],
  ];
  const rows = status.bands.map((band) => [
    name(band, status),
    band.value === null ? "unknown" : `${number(band.value)} ${band.unit}`,
    band.ratio === null ? "unknown" : [percent(band.ratio), element("span", "of", ` of ${band.ratio_of}`)],
    share(band.shares[key], sum),
  ]);
  const checks = status.bands.some((band) => band.kind === "broadband") && status.bands.length > 1;
  const note =
    "A probe is held against the lowest limit in its range. Its share is the field that the bands do not explain.";
  fill("band-table", table(columns, rows), checks && element("p", "caption", note));
}

function name(band, status) {
  const gaps = status.progress === 1 && band.coverage < COVERED;
  const flags = [...band.flags, gaps && "gaps in the window"].filter(Boolean);
  const text = Object.assign(element("span", "", band.name), { title: span(band) });
  const pulsed = band.kind === "pulsed" && element("small", "", "during the pulse");
  return [text, pulsed, flags.length && element("small", "warning", flags.join(", "))];
}

function share(part, sum) {
  if (!part) return "–";
  // A part of a sum that has no upper end is no percentage.
  if (sum.rule === "highest" || part.high === null || !sum.high) return interval(part);
  return element(
    "div",
    "share",
    gauge(part, sum.high),
    element("span", "", `${((100 * part.high) / sum.high).toFixed(1)} %`),
  );
}
