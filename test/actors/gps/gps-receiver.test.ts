import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { defineTopic } from 'unros';
import { gpsReceiver } from 'unros/actors';
import { describe, expect, it } from 'vitest';
import { liveApp } from '../../support/live-app.js';
import { describeWith } from '../../support/needs.js';
import { asRow, captures, gga, rmc } from '../../support/nmea.js';
import { cut } from '../../support/pieces.js';
import { scratchFolder, unros, until } from '../../support/processes.js';
import { plugIn } from '../../support/pseudo-terminal.js';
import { inNode } from '../../support/simulated.js';

const topic = defineTopic('gps/fix');

async function receiver(path, options = {}) {
  const app = await liveApp();
  const fixes = app.collect(topic);
  const gps = app.add(gpsReceiver({ path, baudRate: 9600, fixes: topic, ...options }));
  return { app, gps, fixes };
}

async function played(path) {
  const { gps, fixes } = await receiver(path, { speed: Infinity });
  const { value } = await gps.done;
  await until(() => fixes.length === value.fixes);
  return fixes;
}

async function throughTerminal(bytes) {
  const device = await plugIn();
  const { gps, fixes } = await receiver(device.path);
  await gps.ready;
  const sizes = fc.sample(fc.integer({ min: 1, max: 300 }), { seed: bytes.length, numRuns: 97 });
  for (const piece of cut(bytes, sizes)) {
    await device.say(piece);
    await new Promise(setImmediate);
  }
  // A last fix of our own shows when everything before it has been read.
  await device.say(gga('111111.111') + rmc('111111.111'));
  await until(() => fixes.at(-1)?.utcTime === '11:11:11.111');
  return { fixes: fixes.slice(0, -1), counts: (await gps.cancel()).value };
}

describeWith(['socat', 'shared data'], 'captures of real receivers', () => {
  it('are all there', () => expect(captures().length).toBeGreaterThanOrEqual(6));

  it.each(captures())('$name gives exactly its rows through a pseudo-terminal', async (capture) => {
    const { fixes } = await throughTerminal(readFileSync(capture.path));
    expect(fixes.map(asRow)).toEqual(capture.rows);
  });

  it.each(captures())('$name gives exactly its rows as a file', async (capture) => {
    expect((await played(capture.path)).map(asRow)).toEqual(capture.rows);
  });
});

describeWith(['socat'], 'a GPS receiver', () => {
  it('skips and counts bad checksums, binary packets and noise', async () => {
    const text = `${gga('000001')}\xb5b\x01$\x00${rmc('000001')}${gga('000002').replace('N', 'S')}`;
    const { fixes, counts } = await throughTerminal(Buffer.from(text, 'latin1'));
    expect(fixes.map(asRow)).toEqual([[1, 40.5, -111.75]]);
    expect(counts).toEqual({ fixes: 2, badChecksums: 1, malformedSentences: 0, noiseBytes: 5 });
  });

  it('is ready once the port is open, and publishes a lone GGA when the line goes quiet', async () => {
    const path = join(scratchFolder(), 'tty');
    const { app, gps, fixes } = await receiver(path, { reconnect: { minDelayMs: 5 } });
    await app.logs('no such device');
    expect(await Promise.race([gps.ready, 'not yet'])).toBe('not yet');
    const device = await plugIn({ path });
    await gps.ready;
    await device.say(gga('000001'));
    await until(() => fixes.length === 1);
    expect(fixes[0]).toMatchObject({ altitude: 1400.5, satellites: 9 });
  });

  it('suggests the baud rate when only noise has come', async () => {
    const device = await plugIn();
    const { app, gps } = await receiver(device.path, { silenceMs: 1000 });
    await gps.ready;
    await device.say(Buffer.alloc(100, 0xf8));
    await app.logs('nothing came');
    await gps.cancel();
    expect(await app.logs('Is 9600 its baud rate?')).toBe(true);
  });
});

describe('a capture file', () => {
  const text = [1, 2, 3].map((n) => gga(`00000${n}`) + rmc(`00000${n}`)).join('');
  it.each([
    ['with a byte-order mark', Buffer.from(`\ufeff${text}`)],
    ['as UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['as big-endian UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
    ['with CR alone', text.replaceAll('\n', '')],
    ["with a logger's stamps and no last line end", text.replaceAll('$', '\n12:00 > $').trim()],
  ])('gives the same fixes %s', async (_, content) => {
    const path = join(scratchFolder(), 'capture.txt');
    writeFileSync(path, content);
    expect((await played(path)).map(asRow)).toEqual([1, 2, 3].map((n) => [n, 40.5, -111.75]));
  });
});

describe('playing a capture', () => {
  it('says so when it holds no position', async () => {
    const path = join(scratchFolder(), 'empty.nmea');
    writeFileSync(path, '');
    const { app } = await receiver(path);
    expect(await app.logs('empty.nmea holds no GGA or RMC sentence')).toBe(true);
  });

  it('keeps its pace across midnight, shortens a gap to 5 s, and can be cancelled', async () => {
    const path = join(scratchFolder(), 'night.nmea');
    const times = ['235959.5', '000000.5', '000005.5', '000010.6', '000011.0'];
    writeFileSync(path, times.map((time) => gga(time) + rmc(time)).join(''));
    const { value } = await inNode(async (node) => {
      const arrivals = [];
      node.on(topic, () => void arrivals.push(node.now()));
      const gps = node.add(gpsReceiver({ path, fixes: topic }));
      await node.sleep(11_200);
      return { arrivals, counts: (await gps.cancel()).value };
    });
    expect(value).toMatchObject({ arrivals: [0, 1000, 6000, 11_000], counts: { fixes: 4 } });
  });
});

describe('the GPS tracker example', () => {
  it('logs the fixes and the distance of its own capture, and ends', async () => {
    const args = ['run', 'docs/examples/gps-tracker.ts', '--log-dir', scratchFolder()];
    const { code, output } = await unros(args, { env: { ...process.env, GPS_SPEED: '100' } })
      .exited;
    expect(output).toContain('18:00:00.000  38.406400, -110.791900');
    // Fifteen steps of half a second at 1.5 m/s.
    expect(output).toMatch(/Travelled 11\.[23] m in 16 fixes/);
    expect(code).toBe(0);
  });
});
