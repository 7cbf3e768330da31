import { parseGoFloat } from '../runtime/float-text.js';
import { BOOL, FLOAT, type Functions, fn, STRING } from '../types.js';
import { fail } from '../values.js';

const EARTH_RADIUS_KM = 6371;
const TOLERANCE = 1e-6;

function radians(degrees: string): number {
  return ((parseGoFloat(degrees) ?? fail('a coordinate is not a number')) * Math.PI) / 180;
}

function distanceKm(...degrees: [string, string, string, string]): number {
  const [lat1 = 0, lon1 = 0, lat2 = 0, lon2 = 0] = degrees.map(radians);
  // An address that GeoIP cannot place is given 0,0, and must not look like a journey.
  if ((lat1 === 0 && lon1 === 0) || (lat2 === 0 && lon2 === 0)) return 0;
  const haversine =
    Math.sin((lat2 - lat1) / 2) ** 2 + Math.cos(lat1) * Math.cos(lat2) * Math.sin((lon2 - lon1) / 2) ** 2;
  return 2 * EARTH_RADIUS_KM * Math.asin(Math.min(1, Math.sqrt(haversine)));
}

export const NUMBER_HELPERS: Functions = {
  Atof: fn([STRING], FLOAT, (text) => parseGoFloat(text) ?? 0),
  FloatApproxEqual: fn([FLOAT, FLOAT], BOOL, (a, b) => Math.abs(a - b) < TOLERANCE),
  Distance: fn([STRING, STRING, STRING, STRING], FLOAT, distanceKm),
};
