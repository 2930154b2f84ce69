import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { sharedData } from './needs.js';

export function sentence(body: string) {
  const checksum = [...Buffer.from(body)].reduce((sum, byte) => sum ^ byte, 0);
  return `$${body}*${checksum.toString(16).toUpperCase().padStart(2, '0')}\r\n`;
}
export const gga = (time: string, talker = 'GP') =>
  sentence(`${talker}GGA,${time},4030.0000,N,11145.0000,W,2,09,0.9,1400.5,M,-17.0,M,,`);
export const rmc = (time: string, talker = 'GP') =>
  sentence(`${talker}RMC,${time},A,4030.0000,N,11145.0000,W,3.6,45.5,290224,,,D`);

/** The real receivers' captures, each with the rows that it must give. */
export function captures() {
  const folder = join(sharedData, 'nmea');
  return (existsSync(folder) ? readdirSync(folder) : [])
    .filter((name) => name.endsWith('.nmea'))
    .map((name) => ({
      name,
      path: join(folder, name),
      rows: readFileSync(join(folder, name.replace('.nmea', '.csv')), 'utf8')
        .trim()
        .split('\n')
        .slice(1)
        .map((row) => row.split(',').map(Number))
        .map(([utc, latitude, longitude]) => [
          utc,
          expect.closeTo(latitude!, 8),
          expect.closeTo(longitude!, 8),
        ]),
    }));
}

export const asRow = (fix: { utcTime: string; latitude: number; longitude: number }) => [
  Number(fix.utcTime.replaceAll(':', '')),
  fix.latitude,
  fix.longitude,
];
