import { Duplex } from 'node:stream';
import { expect, it } from 'vitest';
import { StreamLink } from '../../../dist/actors/connection/stream-link.js';
import { Traffic } from '../../../dist/actors/connection/traffic.js';
import { inNode } from '../../support/simulated.js';

it('gives a slow port time to send its last frame when the link is dropped by force', async () => {
  const [waiting, sent] = [[], []];
  // Like a UART: a write only reaches the kernel's queue, which closing the port discards.
  const port = new Duplex({
    read() {},
    write: (bytes, _, done) => (waiting.push(String(bytes)), done()),
    destroy: (error, done) => (waiting.splice(0), done(error)),
  });
  let closed;
  await inNode((node) => {
    const lastBytes = Buffer.from('power off');
    const decoder = { push: () => true, end() {} };
    const link = new StreamLink(port, {
      node,
      traffic: new Traffic(node),
      decoder,
      lastBytes,
      onLost() {},
    });
    node.onDrop(() => {
      closed = link.destroy();
      queueMicrotask(() => sent.push(...waiting));
    });
  });
  await closed;
  expect([sent, port.destroyed]).toEqual([['power off'], true]);
});
