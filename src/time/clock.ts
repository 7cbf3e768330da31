import { Time } from './time.js';

/** The only source of the current time. Tests pass one that they move themselves. */
export interface Clock {
  now(): Time;
}

export const systemClock: Clock = { now: () => Time.ofMillis(Date.now()) };

export function fixedClock(time: Time): Clock {
  return { now: () => time };
}
