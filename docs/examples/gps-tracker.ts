// Logs GPS fixes and the distance travelled.
//
//   unros run gps-tracker.ts                                  a short generated walk
//   GPS=/dev/ttyUSB0 GPS_BAUD=4800 unros run gps-tracker.ts   a receiver
//   GPS=drive.nmea GPS_SPEED=10 unros run gps-tracker.ts      a capture file, ten times as fast
import { fileURLToPath } from 'node:url';
import { defineApp, defineNode, defineTopic } from 'unros';
import { gpsReceiver, type GpsFix } from 'unros/actors';

const fixes = defineTopic<GpsFix>('gps/fix');

const tracker = defineNode('tracker', async (node) => {
  let previous: GpsFix | undefined;
  let metres = 0;
  let count = 0;
  for await (const fix of node.subscribe(fixes)) {
    metres += metresBetween(previous ?? fix, fix);
    previous = fix;
    count++;
    const position = `${fix.latitude.toFixed(6)}, ${fix.longitude.toFixed(6)}`;
    node.log.info(`${fix.utcTime}  ${position}  ${metres.toFixed(1)} m`);
  }
  // The loop ends on Ctrl-C too, once it has had every fix.
  node.log.info(`Travelled ${metres.toFixed(1)} m in ${count} fixes`);
});

function metresBetween(from: GpsFix, to: GpsFix): number {
  const earthRadius = 6_371_000;
  const radians = Math.PI / 180;
  const north = Math.sin(((to.latitude - from.latitude) * radians) / 2);
  const east = Math.sin(((to.longitude - from.longitude) * radians) / 2);
  const narrowing = Math.cos(from.latitude * radians) * Math.cos(to.latitude * radians);
  return 2 * earthRadius * Math.asin(Math.sqrt(north ** 2 + narrowing * east ** 2));
}

export default defineApp('gps-tracker', (app) => {
  const { GPS, GPS_BAUD = 9600, GPS_SPEED = 1 } = process.env;
  const path = GPS ?? fileURLToPath(new URL('gps-walk.nmea', import.meta.url));
  app.add(gpsReceiver({ path, baudRate: Number(GPS_BAUD), speed: Number(GPS_SPEED), fixes }));
  // As a helper it stops last, and lets the app end when a capture does.
  app.add(tracker, { helper: true });
});
