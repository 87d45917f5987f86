// Numbers as the figures print them, with a true minus sign.

/** @param {number} x @param {number} [digits] After the point. */
export function fixed(x, digits = 2) {
  const text = Math.abs(x).toFixed(digits);
  return x < 0 && Number(text) ? `−${text}` : text;
}

/** With a plus sign too. @param {number} x */
export const signed = x => (x >= 0.005 ? "+" : "") + fixed(x);

/** With no more digits than it needs. @param {number} x */
export const plain = x => String(Number(x.toPrecision(6))).replace("-", "−");

/** To two significant digits. @param {number} x */
export const rounded = x => x.toPrecision(2);

/** @param {number} fraction */
export const percent = fraction => `${(100 * fraction).toFixed(fraction < 0.0995 ? 1 : 0)}%`;
