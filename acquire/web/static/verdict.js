// The head of the page, the verdict and the sums.

import { byId, element, fill, gauge } from "./dom.js";
import { capital, duration, interval, percent, sentence, span, sumName, time } from "./format.js";

export const knownSums = (status) => Object.entries(status.sums).filter(([, sum]) => sum);

/** Why the data are stale, or "". */
function staleness(status, silentS) {
  if (silentS !== null) return `No answer from the server for ${duration(silentS)}.`;
  if (status?.state === "silent") return status.reasons[0];
  return status?.state === "stalled"
    ? `Measuring has stalled: no reading for ${duration(status.reading_age_s)}.`
    : "";
}

export function showVerdict(status, silentS) {
  const stale = staleness(status, silentS);
  document.body.classList.toggle("stale", Boolean(stale));
  // A silent station's past is still good, and its hub goes on answering for it.
  byId("history").classList.toggle("live", silentS !== null || status?.state !== "silent");
  byId("stale").hidden = !stale;
  fill("stale", `Stale data. ${stale} This page does not show the present.`);
  if (!status && !stale) return;

  // Stale data can still warn, but never reassure.
  const verdict = stale && status?.verdict !== "exceeded" ? "unknown" : status.verdict;
  const word = verdict === "unknown" ? "No current verdict" : capital(verdict);
  const scope = status?.window_s ? `Verdict for the last ${duration(status.window_s)}` : "Verdict";
  byId("verdict").dataset.verdict = verdict;
  fill("verdict-scope", stale ? (verdict === "unknown" ? "Verdict" : "Last known verdict") : scope);
  fill("verdict-word", word);
  fill("verdict-reasons", stale ? element("p", "", stale) : reasons(status));
  document.title = [word, status?.site, status?.simulated && "simulated"].filter(Boolean).join(" · ");
}

function reasons(status) {
  const { verdict, time_left_s } = status;
  const lines = [
    verdict === "compliant" && "Every sum is within its limit, for the bands that are measured.",
    ...status.reasons.map(sentence),
    time_left_s > 0 && `Exceeded in ${duration(time_left_s)} if this field holds.`,
  ].filter(Boolean);
  const earlier = status.has_exceeded && verdict !== "exceeded";
  const progress = Object.assign(element("progress"), { value: status.progress });
  return [
    ...lines.map((line) => element("p", "", line)),
    earlier &&
      element("p", "", element("strong", "", "The limits were exceeded earlier in this measurement.")),
    verdict === "inconclusive" && status.progress < 1 && progress,
  ];
}

export function showBasis(status) {
  fill("site", status.site);
  fill("basis", `${status.limits_title} · ${status.zone} zone`);
  fill("updated", status.time && `${time(status.time)} UTC`);
  byId("simulated").hidden = !status.simulated;
  const leftOut = ["E", "H"].map((field) => {
    const ranges = status.left_out.filter((range) => range.field === field).map(span);
    return ranges.length && `Not assessed: ${field} at ${ranges.join(", ")}.`;
  });
  const notes = [...leftOut, `Decision rule: ${status.decision_rule}.`, ...status.notes];
  fill(
    "note-list",
    notes.filter(Boolean).map((note) => element("li", "", note)),
  );
}

export function showSums(status) {
  const sums = knownSums(status);
  const full = 1.15 * Math.max(1, ...sums.map(([, sum]) => sum.value ?? 0));
  fill(
    "sum-rows",
    sums.map(([key, sum]) => sumRow(key, sum, full)),
    status.provisional &&
      element("p", "caption", "Provisional: over the time measured, not over a full window."),
  );
}

function sumRow(key, sum, full) {
  const tone = sum.low > 1 ? "over" : sum.high === null || sum.high > 1 ? "doubtful" : "";
  const averaged = sum.rule === "power" ? "time-averaged" : "not averaged";
  const bound = sum.high === null ? "at least " : interval(sum).includes(" to ") ? "up to " : "";
  return element(
    "div",
    `sum ${tone}`,
    element(
      "div",
      "",
      sumName(key),
      sum.part && ` (${sum.part})`,
      element("small", "", `${sum.equation}, ${averaged}`),
    ),
    gauge(sum, full, 1),
    element(
      "div",
      "amount",
      element("strong", "", interval(sum)),
      sum.value !== null && element("small", "", `${bound}${percent(sum.value)} of the limit, in ${sum.of}`),
      sum.uncertainty && element("small", "", `with uncertainty ${interval(sum.uncertainty)}`),
    ),
  );
}
