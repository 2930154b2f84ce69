import { open } from 'node:fs/promises';
import { UnrosError, type NodeScope } from 'unros';
import type { GpsFix } from './gps-fix.js';
import type { NmeaDecoder } from './nmea-decoder.js';

const dayMs = 86_400_000;
/** Longer gaps, and jumps back in time, are where captures were joined or a receiver restarted. */
const longestGapMs = 5000;

/** Publishes a file's fixes at the pace of their own times. Cancellation ends it early. */
export async function playCapture(
  node: NodeScope,
  path: string,
  speed: number,
  makeDecoder: (deliver: (fix: GpsFix) => void) => NmeaDecoder,
  publish: (fix: GpsFix) => void,
): Promise<void> {
  const file = await node
    .io(() => open(path))
    .catch((cause: Error) => {
      const message = `cannot read the capture ${path}: ${cause.message}.`;
      throw new UnrosError('CAPTURE_UNREADABLE', message, { path: node.path, cause });
    });
  node.defer((cleanup) => cleanup.io(() => file.close()));
  node.ready();

  const decoded: GpsFix[] = [];
  const decoder = makeDecoder((fix) => decoded.push(fix));
  const buffer = Buffer.alloc(16_384);
  let toAscii: ((bytes: Buffer) => Buffer) | undefined;
  let previous: number | undefined;
  // Nodes that need this one start now, and must not miss the first fix.
  await node.yield();
  let dueAt = node.now();
  for (let count = -1; count !== 0 && !node.isCancelled;) {
    count = (await node.io(() => file.read(buffer, 0, buffer.length, null))).bytesRead;
    const bytes = buffer.subarray(0, count);
    toAscii ??= converterFor(bytes);
    if (count > 0) decoder.push(toAscii(bytes));
    else decoder.end();

    for (const fix of decoded.splice(0)) {
      const time = Date.parse(`1970-01-01T${fix.utcTime.replace(':60.', ':59.')}Z`);
      dueAt += Math.min((time - (previous ?? time) + dayMs) % dayMs, longestGapMs) / speed;
      previous = time;
      const waitMs = dueAt - node.now();
      await (waitMs > 0 ? node.sleep(waitMs) : node.yield());
      publish(fix);
    }
  }
  if (previous === undefined && !node.isCancelled)
    node.log.warn(`${path} holds no GGA or RMC sentence with a valid position.`);
}

/** Windows PowerShell and Notepad can save a capture as UTF-16. */
function converterFor(start: Buffer): (bytes: Buffer) => Buffer {
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[start.toString('hex', 0, 2)];
  if (!encoding) return (bytes) => bytes;
  const text = new TextDecoder(encoding);
  return (bytes) => Buffer.from(text.decode(bytes, { stream: true }));
}
