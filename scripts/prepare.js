// npm runs this after it installs a checkout, and before it packs one or takes one from a git URL.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';

if (!existsSync('node_modules/typescript')) {
  // For a global install from a git URL, npm passes --global on to the step that should fetch the build tools.
  console.error(`Weir cannot be built, as npm has not installed its build tools.
  From a git URL:  npm install --global "./$(npm pack --silent URL)"
  In a checkout:   npm ci`);
  process.exit(1);
}
process.exit(spawnSync('npm', ['run', '--silent', 'build'], { stdio: ['ignore', 2, 2] }).status ?? 1);
