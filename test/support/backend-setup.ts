import { isInstalled, startDatabaseServer } from './database-server.js';

/** Starts the server of a project's DB_BACKEND, for all its tests. */
export default async function setUp(project) {
  const type = project.config.env.DB_BACKEND;
  if (type === 'sqlite' || !isInstalled(type)) return undefined;
  const { settings, stop } = await startDatabaseServer(type);
  project.provide('databaseServer', settings);
  return stop;
}
