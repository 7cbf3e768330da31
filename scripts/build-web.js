// Bundles the dashboard into dist/web, with the licences of the libraries that end up in it.
import { readFileSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

const { metafile } = await build({
  entryPoints: [
    { in: 'src/web/main.tsx', out: 'app' },
    { in: 'src/web/styles/app.css', out: 'app' },
    'src/web/index.html',
    'src/web/icon.svg',
  ],
  outdir: 'dist/web',
  loader: { '.html': 'copy', '.svg': 'copy' },
  bundle: true,
  minify: true,
  format: 'esm',
  target: ['chrome111', 'firefox121', 'safari16.4'],
  banner: { js: '/*! Holds libraries whose licences are in licences.txt, beside this file. */' },
  metafile: true,
  logLevel: 'warning',
});

const folders = Object.keys(metafile.inputs).flatMap(
  (path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? [],
);
const notices = [...new Set(folders)].sort().map((folder) => {
  const { name, version } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
  return `${name} ${version}\n\n${readFileSync(`${folder}/LICENSE`, 'utf8').trim()}\n`;
});
writeFileSync('dist/web/licences.txt', notices.join('\n\n'));
