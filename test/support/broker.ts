import { writeFileSync } from 'node:fs';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { join } from 'node:path';
import { once } from 'node:events';
import { onTestFinished } from 'vitest';
import { scratchFolder, start } from './processes.js';
import { findProgram } from './programs.js';

/** A real nats-server on loopback. After `kill`, `revive` starts another on the same port. */
export async function startBroker(config = '') {
  const file = join(scratchFolder(), 'nats.conf');
  writeFileSync(file, config);
  const launch = async (port: number) => {
    const args = ['-c', file, '-a', '127.0.0.1', '-p', String(port)];
    const server = start(findProgram('nats-server')!, args);
    await server.waitFor('Server is ready');
    return server;
  };
  let server = await launch(-1);
  const port = Number(/client connections on [\d.]+:(\d+)/.exec(server.seen.output)![1]);
  return {
    port,
    url: `nats://127.0.0.1:${port}`,
    output: () => server.seen.output,
    async kill() {
      server.child.kill('SIGKILL');
      await server.exited;
    },
    async revive() {
      server = await launch(port);
    },
  };
}

/** A TCP relay that can hold bytes back without hanging up, as a radio out of range does. */
export async function startRadio(targetPort: number) {
  const sockets = new Set<Socket>();
  let isInRange = true;
  const relay = (from: Socket, to: Socket) => {
    sockets.add(from.setNoDelay());
    from.on('data', (bytes) => to.write(bytes)).on('error', () => {});
    from.on('close', () => (sockets.delete(from), to.end()));
    if (!isInRange) from.pause();
  };
  const server = createServer((near) => {
    const far = connect(targetPort, '127.0.0.1');
    relay(near, far);
    relay(far, near);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return {
    url: `nats://127.0.0.1:${(server.address() as AddressInfo).port}`,
    fade() {
      isInRange = false;
      for (const socket of sockets) socket.pause();
    },
    recover() {
      isInRange = true;
      for (const socket of sockets) socket.resume();
    },
  };
}
