import { defineConfig } from 'vitest/config';

const SERVERS = ['postgres', 'mysql'];
const { DB_BACKEND } = process.env;
if (DB_BACKEND && !['sqlite', ...SERVERS].includes(DB_BACKEND))
  throw new Error(`DB_BACKEND is ${DB_BACKEND}, and not one of sqlite, ${SERVERS.join(', ')}`);

function project(backend: string, include: string[], exclude: string[] = []) {
  const env = { TZ: 'UTC', DB_BACKEND: backend };
  const globalSetup = ['test/support/backend-setup.ts'];
  return {
    test: { name: backend, include, exclude, env, globalSetup, testTimeout: 60_000, hookTimeout: 60_000 },
  };
}

// The store's tests run on all three databases. DB_BACKEND runs them on one, along with those of what is built on it.
const STORE = ['test/store/**/*.test.ts'];
const ABOVE_STORE = ['api', 'blocklists', 'dashboard'].map((folder) => `test/${folder}/**/*.test.ts`);
const ON_FILES = ['test/store/sqlite/**'];
const ON_SERVERS = ['test/store/servers/**'];

export default defineConfig({
  test: {
    projects: [
      project('sqlite', ['test/**/*.test.ts'], ON_SERVERS),
      ...SERVERS.filter((backend) => backend === (DB_BACKEND ?? backend)).map((backend) =>
        project(backend, DB_BACKEND ? [...STORE, ...ABOVE_STORE] : STORE, ON_FILES),
      ),
    ],
  },
});
