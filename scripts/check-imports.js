// Checks that imports between the folders of src/ point one way. Biome checks for loops between files.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';

/** A folder may import from the layers above its own, and not from its neighbours. */
const LAYERS = [
  ['text'],
  ['regex', 'net', 'time', 'injection', 'metrics'],
  ['expr', 'yaml'],
  ['model', 'template'],
  ['config', 'rules', 'decisions'],
  ['acquisition'],
  ['parsers'],
  ['scenarios'],
  ['alerts', 'hubtest'],
  ['store'],
  ['api', 'blocklists', 'migration', 'setup'],
  ['appsec', 'notifications'],
  ['remediation', 'hub'],
  ['engine'],
  ['cli', 'web'],
];
const IMPORT = /(?:from |import\()'(\.[^']+)'/g;

const root = process.argv[2] ?? 'src';
const folderOf = (path) => relative(root, path).split(sep)[0];
const layerOf = (folder) => LAYERS.findIndex((layer) => layer.includes(folder));

/** The dashboard runs in a browser, so it shares only types with the daemon. */
function browserFaultsOf(path, text) {
  return [...text.replace(/^import type [^;]+;/gm, '').matchAll(IMPORT)]
    .map(([, specifier]) => folderOf(join(dirname(path), specifier)))
    .filter((target) => target !== 'web')
    .map((target) => `${path}: web/ may import only types from ${target}/`);
}

function faultsOf(path) {
  const folder = folderOf(path);
  if (layerOf(folder) < 0) return [`${path}: give ${folder}/ a layer in scripts/check-imports.js`];
  const text = readFileSync(path, 'utf8');
  if (folder === 'web') return browserFaultsOf(path, text);
  const imports = text.matchAll(IMPORT);
  return [...imports]
    .map(([, specifier]) => folderOf(join(dirname(path), specifier)))
    .filter((target) => target !== folder && layerOf(target) >= layerOf(folder))
    .map((target) => `${path}: ${folder}/ must not import from ${target}/`);
}

const files = readdirSync(root, { recursive: true }).filter((name) => /\.tsx?$/.test(name));
const faults = files.flatMap((name) => faultsOf(join(root, name)));
for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;
