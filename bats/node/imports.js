// Run in the folder of an installed Weir. Fails if an export does not load, or an import would not be found.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';

const { name, exports, dependencies, bin } = JSON.parse(readFileSync('package.json', 'utf8'));
const libraries = Object.entries(exports).filter(([path]) => !path.endsWith('.json'));
assert(libraries.length > 0);
for (const path of [...libraries.map(([, { types }]) => types), ...Object.values(bin)])
  assert(existsSync(path), `${path} is missing`);

const IMPORT = /^import '([^']+)'|^(?:import|export) .* from '([^']+)';$|\b(?:import|require)\('([^']+)'\)/gm;
const imported = readdirSync('dist', { recursive: true })
  .filter((file) => file.endsWith('.js'))
  .flatMap((file) => [...readFileSync(`dist/${file}`, 'utf8').matchAll(IMPORT)])
  .map((match) => match.slice(1).join(''))
  .filter((specifier) => !specifier.startsWith('.') && !isBuiltin(specifier));
assert(imported.includes('fastify'));
for (const specifier of imported)
  assert(/^(?:@[^/]+\/)?[^/]+/.exec(specifier)[0] in dependencies, `${specifier} is not a dependency`);

const own = libraries.map(([path]) => name + path.slice(1));
const specifiers = new Set([...own, ...Object.keys(dependencies), ...imported]);
const program = [...specifiers].map((specifier) => `import '${specifier}';`).join('\n');
// @peculiar/x509 refuses to load before this.
execFileSync(process.execPath, ['--input-type=module', '--eval', `import 'reflect-metadata';\n${program}`]);
