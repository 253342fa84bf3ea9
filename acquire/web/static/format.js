// Numbers and names as the page words them. Null is unknown, never zero.

const SUM_NAMES = {
  stimulation_e: "Stimulation E",
  stimulation_h: "Stimulation H",
  thermal_e: "Thermal E",
  thermal_h: "Thermal H",
  pulsed: "Pulsed field",
  contact_current: "Contact current",
  induced_e: "Induced field",
  sar: "SAR",
};
const ROUNDING = 1e-9;

export const sumName = (key) => (Object.hasOwn(SUM_NAMES, key) ? SUM_NAMES[key] : key);
/** A sentence of the assessor's, which may begin with a sum's key. */
export const sentence = (text) => text.replace(/^[a-z_]+(?= )/, sumName);
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** Three digits, and as many more as it takes not to round a value onto its limit. */
export function number(value, limit = NaN) {
  const rounded = (digits) => Number(value.toPrecision(digits));
  let digits = 3;
  while (rounded(digits) === limit && Math.abs(value / limit - 1) > ROUNDING) digits += 1;
  if (value === 0 || Math.abs(value) >= 1000) return String(rounded(digits));
  return Math.abs(value) < 1e-5 ? value.toExponential(1) : value.toPrecision(digits);
}

export function percent(ratio) {
  return ratio > 0 && ratio < 1e-4 ? "< 0.01 %" : `${number(100 * ratio, 100)} %`;
}

export function interval({ low, high }) {
  if (high === null) return low ? `at least ${number(low, 1)}` : "unknown";
  const [from, to] = [number(low, 1), number(high, 1)];
  return from === to ? to : `${from} to ${to}`;
}

export function frequency(hz) {
  const [scale, unit] = [
    [1e9, "GHz"],
    [1e6, "MHz"],
    [1e3, "kHz"],
  ].find(([size]) => hz >= size) ?? [1, "Hz"];
  return `${Number((hz / scale).toPrecision(6))} ${unit}`;
}

export function span({ start_hz, stop_hz }) {
  const [start, stop] = [frequency(start_hz), frequency(stop_hz)];
  const [digits, unit] = start.split(" ");
  return start === stop ? start : `${stop.endsWith(` ${unit}`) ? digits : start}–${stop}`;
}

/** The two largest units, such as "3 d 4 h". */
export function duration(seconds) {
  let rest = Math.round(seconds);
  const parts = [
    ["d", 86400],
    ["h", 3600],
    ["min", 60],
    ["s", 1],
  ].map(([unit, size]) => {
    const count = Math.floor(rest / size);
    rest -= count * size;
    return count && `${count} ${unit}`;
  });
  const first = parts.findIndex(Boolean);
  return first < 0
    ? `${seconds > 0 ? "under 1" : 0} s`
    : parts
        .slice(first, first + 2)
        .filter(Boolean)
        .join(" ");
}

/** From ISO 8601 in UTC, to the second. */
export const time = (iso) => iso.slice(0, 19).replace("T", " ");
