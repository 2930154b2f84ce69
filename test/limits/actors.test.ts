import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as mcap from '@mcap/core';
import { defineTopic } from 'unros';
import { gpsReceiver } from 'unros/actors';
import { describe, expect, it } from 'vitest';
import { McapWriter } from '../../dist/actors/recording/mcap-writer.js';
import { DatagramLink } from '../../dist/actors/sockets/datagram-link.js';
import { gga } from '../support/nmea.js';
import { scratchFolder } from '../support/processes.js';
import { inNode } from '../support/simulated.js';

it('a pause in a capture is played as 5 s at most', async () => {
  const [path, fixes, times] = [join(scratchFolder(), 'a.nmea'), defineTopic('fixes'), []];
  writeFileSync(path, ['120000.00', '120005.00', '120010.01'].map((time) => gga(time)).join(''));
  await inNode(async (node) => {
    node.on(fixes, () => times.push(node.now()));
    await node.add(gpsReceiver({ path, fixes })).done;
  });
  expect(times).toEqual([0, 5000, 10_000]);
});

it('1,024 datagrams wait for the network', () => {
  // Loopback never holds a datagram back, so this socket stands for a network that does.
  const [queue, unsent] = [[], []];
  const socket = { getSendQueueCount: () => queue.length, send: (bytes) => queue.push(bytes) };
  const link = new DatagramLink(socket, { traffic: { unsent: (why) => unsent.push(why) } });
  for (let n = 0; n <= 1024; n++) link.send(n);
  expect([queue.at(-1), unsent]).toEqual([1023, ['the network is too slow']]);
});

describe('a part is full', () => {
  function newPart() {
    const file = { bytes: 0, append: ({ length }) => (file.bytes += length) };
    return new McapWriter(mcap, file, {});
  }

  it('past 60,000 channels', () => {
    const part = newPart();
    while (!part.isFull) part.addChannel('a', '{}', {});
    expect(part.addChannel('a', '{}', {})).toBe(60_001);
  });

  it('past 4 MiB of index', () => {
    const part = newPart();
    const channel = part.addChannel('a', '{}', {});
    let chunks = 0;
    for (; !part.isFull; chunks++) {
      part.addMessage(channel, 0n, '1');
      part.flush();
    }
    // MCAP's index record for a chunk with one channel.
    expect(chunks).toBe(Math.ceil(2 ** 22 / 83));
  });
});
