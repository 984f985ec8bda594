// Numbers as the pages write them. A market has no currency, so money has no sign of one.

function written(options) {
  const format = new Intl.NumberFormat("en", { signDisplay: "negative", ...options });
  return (value) => (value === null || value === undefined ? "–" : format.format(value).replace("-", "−"));
}

/** Takes the API's decimal strings too, and keeps them exact. */
export const money = written({ minimumFractionDigits: 2, maximumFractionDigits: 2 });
export const megawatts = written({ minimumFractionDigits: 1, maximumFractionDigits: 1 });
export const whole = written({ maximumFractionDigits: 0 });
export const plain = written({ maximumSignificantDigits: 6 });
export const percent = written({ style: "percent" });
export const compact = written({ notation: "compact", maximumSignificantDigits: 3 });

/** Prices that are closer than this are written alike. */
export const HALF_A_CENT = 0.005;

export const sum = (values) => values.reduce((total, value) => total + Number(value), 0);

export const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;

/** The least and the greatest of the values that are numbers; [Infinity, -Infinity] if none is. */
export const extent = (values) =>
  values
    .filter(Number.isFinite)
    .reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);

export function duration(seconds) {
  const minutes = Math.round(seconds / 60);
  if (seconds < 100) return `${Math.ceil(seconds)} s`;
  if (minutes < 60) return `${minutes} min`;
  return `${Math.floor(minutes / 60)} h${minutes % 60 ? ` ${minutes % 60} min` : ""}`;
}
