export interface Sample {
  name: string;
  labels: Partial<Record<string, string>>;
  value: number;
}

const SAMPLE = /^(\w+)(?:\{(.*)\})? (\S+)$/s;
const LABEL = /(\w+)="((?:[^"\\]|\\.)*)"/gs;

/** Reads Prometheus's text format. */
export function parseSamples(text: string): Sample[] {
  const unescaped = (written: string): string =>
    written.replace(/\\(.)/gs, (_, char) => (char === 'n' ? '\n' : char));
  return text.split('\n').flatMap((line) => {
    const [, name, labels = '', value] = SAMPLE.exec(line) ?? [];
    if (!name) return [];
    const pairs = [...labels.matchAll(LABEL)].map(([, key, written = '']) => [key, unescaped(written)]);
    return { name, labels: Object.fromEntries(pairs), value: Number(value) };
  });
}
