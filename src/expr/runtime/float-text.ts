// Go's strconv formats, which differ from JavaScript's in exponents, ties and very large values.

function special(value: number): string | undefined {
  if (Number.isFinite(value)) return undefined;
  return Number.isNaN(value) ? 'NaN' : value > 0 ? '+Inf' : '-Inf';
}

/** `%f`. */
export function fixedText(value: number, decimals = 6): string {
  if (!Number.isFinite(value)) return special(value) ?? '';
  if (Math.abs(value) >= 1e21) return `${BigInt(value)}${decimals > 0 ? '.' : ''}${'0'.repeat(decimals)}`;
  const places = Math.min(decimals, 99);
  // JavaScript rounds an exact half up; Go rounds it to the even digit.
  const scaled = value * 2 ** (places + 1);
  if (Number.isInteger(scaled) && scaled % 2 !== 0) {
    const truncated = value.toFixed(places + 1).replace(/\.?5$/, '');
    if (Number(truncated.at(-1)) % 2 === 0) return truncated;
  }
  return value.toFixed(places);
}

/** `%e`. */
export function exponentText(value: number, decimals?: number): string {
  return (
    special(value) ??
    value.toExponential(decimals && Math.min(decimals, 99)).replace(/e([+-])(\d)$/, 'e$10$2')
  );
}

/** `%g`, and `%v`: the shortest digits unless a precision is given. */
export function generalText(value: number, precision?: number): string {
  if (!Number.isFinite(value)) return special(value) ?? '';
  const rounded = precision === undefined ? value : Number(value.toPrecision(Math.min(precision || 1, 99)));
  const exponent = Number(rounded.toExponential().split('e')[1]);
  if (exponent < -4 || exponent >= (precision === undefined ? 6 : precision || 1))
    return exponentText(rounded);
  return String(rounded);
}

const FLOAT_SYNTAX = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

export function parseGoFloat(text: string): number | undefined {
  if (FLOAT_SYNTAX.test(text)) return Number.isFinite(Number(text)) ? Number(text) : undefined;
  if (/^[+-]?inf(?:inity)?$/i.test(text)) return text[0] === '-' ? -Infinity : Infinity;
  return /^nan$/i.test(text) ? Number.NaN : undefined;
}
