import { GPS, type GGA, type GGAQuality, type RMC } from 'gps';
import type { GpsFix } from './gps-fix.js';

/** What one GGA or RMC sentence says about one UTC time. */
export interface PositionReport {
  kind: 'GGA' | 'RMC';
  utcTime: string;
  /** Absent when the receiver says that it has no position. */
  fix?: GpsFix;
}

const qualities: Record<GGAQuality, GpsFix['quality']> = {
  fix: 'gps',
  'dgps-fix': 'dgps',
  'pps-fix': 'pps',
  rtk: 'rtk',
  'rtk-float': 'rtk-float',
  estimated: 'estimated',
  manual: 'manual',
  simulated: 'simulated',
};

// A talker that starts with P is a vendor's own sentence, such as Garmin's $PGRMC.
const positionSentence = /^\$[A-OQ-Z][A-Z0-9](GGA|RMC),([^,]*)/;
const time = /^([01]\d|2[0-3])([0-5]\d)([0-5]\d|60)(?:\.(\d*))?$/;
// The parser reads whatever digits it finds, and damage passes the checksum one time in 256.
const coordinates = /^[^,]*,[^,]*,(?:A,)?\d{2}[0-5]\d(?:\.\d*)?,[NS],\d{3}[0-5]\d(?:\.\d*)?,[EW],/;

/** Reads a sentence whose checksum is right. Undefined when it has no bearing on a position. */
export function readReport(sentence: string): PositionReport | 'malformed' | undefined {
  const [, kind, timeField] = positionSentence.exec(sentence) ?? [];
  if ((kind !== 'GGA' && kind !== 'RMC') || !timeField) return undefined;
  const [, hours, minutes, seconds, fraction = ''] = time.exec(timeField) ?? [];
  const parsed = parse(sentence);
  if (!hours || !parsed) return 'malformed';
  const utcTime = `${hours}:${minutes}:${seconds}.${fraction.padEnd(3, '0').slice(0, 3)}`;

  const isValid =
    parsed.type === 'GGA'
      ? parsed.quality !== null
      : parsed.status === 'active' && parsed.faa !== 'not valid';
  const { lat: latitude, lon: longitude } = parsed;
  if (!isValid || latitude === null || longitude === null) return { kind, utcTime };
  if (!coordinates.test(sentence) || Math.abs(latitude) > 90 || Math.abs(longitude) > 180) {
    return 'malformed';
  }
  const details = parsed.type === 'GGA' ? fromGga(parsed) : fromRmc(parsed);
  return { kind, utcTime, fix: { latitude, longitude, utcTime, ...known(details) } };
}

function parse(sentence: string): GGA | RMC | undefined {
  try {
    return (GPS.Parse(sentence) || undefined) as GGA | RMC | undefined;
  } catch {
    return undefined;
  }
}

type Details = { [Field in keyof GpsFix]?: GpsFix[Field] | null };

const fromGga = ({ alt, quality, satellites, hdop }: GGA): Details => ({
  altitude: alt,
  quality: quality && qualities[quality],
  satellites,
  hdop,
});

function fromRmc({ raw, speed: kilometresAnHour, track }: RMC): Details {
  // The parser's own date falls back on today's, which a replay must not depend on.
  const [, day, month, year] =
    /^(0[1-9]|[12]\d|3[01])(0[1-9]|1[0-2])(\d\d)$/.exec(raw.split(',')[9] ?? '') ?? [];
  return {
    utcDate: year && `${Number(year) < 80 ? 20 : 19}${year}-${month}-${day}`,
    speed: kilometresAnHour === null ? null : kilometresAnHour / 3.6,
    course: track,
  };
}

const known = (details: Details): Partial<GpsFix> =>
  Object.fromEntries(
    Object.entries(details).filter(
      ([, value]) => typeof value === 'string' || Number.isFinite(value),
    ),
  );
