// Texts that go as far into a pattern as they can, many times over, and then fail.

const LIKELY = [...'a1 /.-:"'].map((char) => char.charCodeAt(0));

function memberOf(set, preferred) {
  const has = (code) => set.some(([low, high]) => low <= code && code <= high);
  const printable = set.find(([low, high]) => high >= 0x20 && low < 0x7f);
  return String.fromCodePoint(
    [...preferred, ...LIKELY].find(has) ?? Math.max(printable?.[0] ?? set[0]?.[0] ?? 0, 0x20),
  );
}

/** A text that matches. Each run without an upper bound is `stretch` long. */
function sampleOf(node, stretch = 1, preferred = []) {
  const inner = (part) => sampleOf(part, stretch, preferred);
  if (node.kind === 'char') return memberOf(node.set, preferred);
  if (node.kind === 'sequence') return node.items.map(inner).join('');
  if (node.kind === 'choice') return inner(node.options.at(-1));
  if (node.kind === 'capture') return inner(node.body);
  if (node.kind === 'anchor') return '';
  const isRun = node.max === Infinity && node.body.kind === 'char';
  return inner(node.body).repeat(Math.max(node.min, isRun ? stretch : Math.min(1, node.max)));
}

function filled(unit, size, before = '', after = '') {
  return (
    before +
    unit
      .repeat(Math.ceil(size / (unit.length || 1)))
      .slice(0, Math.max(0, size - before.length - after.length)) +
    after
  );
}

/** About `size` characters each. The same way of building has the same index at every size. */
export function nearMisses(tree, size) {
  const sample = sampleOf(tree);
  const runs = sampleOf(tree, 2).length - sample.length || 1;
  const cut = (share) => Math.floor(sample.length * share);
  // The rest of the sample comes first or last, so that no test for a literal turns the text away unread.
  const repeats = [0.25, 0.5, 0.75, 0.95].flatMap((share) => [
    filled(sample.slice(0, cut(share)), size, sample.slice(cut(share))),
    filled(
      sample.slice(cut(share / 2), cut(share)),
      size,
      sample.slice(0, cut(share)),
      `\x01${sample.slice(cut(share) + 1)}`,
    ),
  ]);
  const stretched = [[], [0x20], [0x31]].flatMap((preferred) => {
    const long = sampleOf(tree, Math.ceil(size / runs), preferred);
    return [long.slice(0, -1), `${sample.slice(1)} ${long.slice(0, long.length * 0.8)}`];
  });
  return [...repeats, ...stretched].map((text) => Buffer.from(text).toString());
}
