import { requireFinite, requireNumbers } from './checks.js';
import type { Vector3 } from './messages.js';

/** Degrees on WGS 84, and metres of altitude. A `gpsReceiver` fix and a `NavSatFix` both fit. */
export interface GeodeticPosition {
  readonly latitude: number;
  readonly longitude: number;
  readonly altitude?: number | undefined;
}

const EQUATORIAL_RADIUS = 6_378_137;
const FLATTENING = 1 / 298.257223563;
const ECCENTRICITY_SQUARED = FLATTENING * (2 - FLATTENING);
const RADIANS = Math.PI / 180;

/**
 * Metres east (x), north (y) and up (z) of `origin`, exact at any distance. Where one of the two
 * has no altitude, it is taken to be level with the other.
 */
export function gpsToEnu(fix: GeodeticPosition, origin: GeodeticPosition): Vector3 {
  const point = toEarthCentred(fix, altitudeOf(fix) ?? altitudeOf(origin) ?? 0);
  const base = toEarthCentred(origin, altitudeOf(origin) ?? altitudeOf(fix) ?? 0);
  const [dx, dy, dz] = [point.x - base.x, point.y - base.y, point.z - base.z];
  const latitude = origin.latitude * RADIANS;
  const longitude = origin.longitude * RADIANS;
  const outward = Math.cos(longitude) * dx + Math.sin(longitude) * dy;
  return {
    x: Math.cos(longitude) * dy - Math.sin(longitude) * dx,
    y: Math.cos(latitude) * dz - Math.sin(latitude) * outward,
    z: Math.cos(latitude) * outward + Math.sin(latitude) * dz,
  };
}

/** ROS marks a missing altitude with NaN. */
function altitudeOf({ altitude }: GeodeticPosition): number | undefined {
  return Number.isNaN(altitude) ? undefined : altitude;
}

function toEarthCentred({ latitude, longitude }: GeodeticPosition, altitude: number): Vector3 {
  requireNumbers('gpsToEnu', 'from -90 to 90 degrees', { latitude }, (n) => Math.abs(n) <= 90);
  requireFinite('gpsToEnu', { longitude, altitude });
  const sine = Math.sin(latitude * RADIANS);
  const normal = EQUATORIAL_RADIUS / Math.sqrt(1 - ECCENTRICITY_SQUARED * sine * sine);
  const fromAxis = (normal + altitude) * Math.cos(latitude * RADIANS);
  return {
    x: fromAxis * Math.cos(longitude * RADIANS),
    y: fromAxis * Math.sin(longitude * RADIANS),
    z: (normal * (1 - ECCENTRICITY_SQUARED) + altitude) * sine,
  };
}
