import { existsSync } from 'node:fs';
import { readWithOverlay } from '../yaml/overlay.js';
import { flag, list, section, text, validate } from '../yaml/schema.js';

const simulationSchema = section({ simulation: flag.default(false), exclusions: list(text) });

/** Which scenarios only pretend to ban. An excluded one does the opposite of the rest. */
export interface Simulation {
  simulation: boolean;
  exclusions: string[];
}

export const NO_SIMULATION: Simulation = { simulation: false, exclusions: [] };

export function loadSimulation(path: string): Simulation {
  return existsSync(path) ? validate(readWithOverlay(path), simulationSchema) : NO_SIMULATION;
}

export function isSimulated({ simulation, exclusions }: Simulation, scenario: string): boolean {
  return simulation !== exclusions.includes(scenario);
}
