// Alarms and instruments.

import { element, fill, table } from "./dom.js";
import { capital, duration, sentence, time } from "./format.js";

export function showAlarms({ active, recent }) {
  const same = (a, b) => a.time === b.time && a.kind === b.kind && a.subject === b.subject && b.raised;
  const past = recent.filter((alarm) => !active.some((standing) => same(standing, alarm)));
  const row = (alarm, state) => [
    state,
    element("time", "", time(alarm.time)),
    [capital(alarm.kind.replaceAll("-", " ")), element("small", "", sentence(alarm.text))],
  ];
  const rows = [
    ...active.map((alarm) => row(alarm, element("strong", `nowrap ${alarm.severity}`, "Active"))),
    ...past.map((alarm) => row(alarm, element("span", "nowrap", alarm.raised ? "Raised" : "Cleared"))),
  ];
  fill(
    "alarm-list",
    !active.length && element("p", "", "No alarm is active."),
    rows.length && table([["State"], ["Time"], ["Alarm"]], rows),
  );
}

export function showAlarmsUnknown(error) {
  fill("alarm-list", element("strong", "warning", `The alarms are unknown: ${error.message}.`));
}

export function showInstruments({ instruments }) {
  const rows = instruments.map((each) => [
    [each.name, element("small", "", each.identity || each.driver)],
    [element("span", `dot ${each.link}`, capital(each.link)), ...remarks(each)],
    each.reading_age_s === null ? "never" : `${duration(Math.ceil(each.reading_age_s))} ago`,
  ]);
  fill("instrument-list", table([["Instrument"], ["State"], ["Last reading", "number"]], rows));
}

function remarks(instrument) {
  const { fault, battery, battery_low, calibration_due, calibration_expired, overloads, outages } =
    instrument;
  const charge = battery === null ? "" : ` ${Math.round(100 * battery)} % charged`;
  return [
    [fault, true],
    [(charge || battery_low) && `Battery${battery_low ? " low" : ""}${charge}`, battery_low],
    [
      calibration_due && `Calibration ${calibration_expired ? "expired" : "due"} ${calibration_due}`,
      calibration_expired,
    ],
    [overloads && `Overloaded sweeps: ${overloads}`],
    [outages && `Outages: ${outages}`],
  ].map(([text, warn]) => text && element("small", warn ? "warning" : "", text));
}
