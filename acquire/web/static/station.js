// One station's page. Every request is relative to the page, so it works under any prefix.

import { showBands } from "./bands.js";
import { byId } from "./dom.js";
import { showAlarms, showAlarmsUnknown, showInstruments } from "./health.js";
import { followHistory } from "./history.js";
import { follow, getJson, repeat } from "./poll.js";
import { followSpectrum } from "./spectrum.js";
import { showBasis, showSums, showVerdict } from "./verdict.js";

let shown = null;

byId("up").hidden = !/\/stations\/[^/]+\/$/.test(location.pathname); // on a hub

follow("api/v1/status", (status, silentS) => {
  showVerdict(status, silentS);
  if (status === shown) return;
  const first = shown === null;
  shown = status;
  for (const show of [showBasis, showSums, showBands, showInstruments]) show(status);
  if (first) followTheRest();
});

function followTheRest() {
  followSpectrum(() => shown);
  repeat(
    () => getJson("api/v1/alarms?limit=20").then(showAlarms, showAlarmsUnknown),
    () => 5,
  );
  followHistory(() => shown.sums);
}
