import { once } from 'node:events';
import { connect, createServer, type AddressInfo } from 'node:net';
import { defineApp, defineNode, type NodeScope } from 'unros';

/** Listens on any free port, and is ready once it knows which. */
const server = defineNode(
  'server',
  async (node: NodeScope<number>) => {
    const listener = createServer((socket) => socket.on('error', () => {}).end('hello'));
    listener.listen({ host: '127.0.0.1', port: 0, signal: node.signal });
    await once(listener, 'listening', { signal: node.signal });
    node.ready((listener.address() as AddressInfo).port);
    await node.cancelled;
  },
  { reportsReady: true },
);

const client = (port: Promise<number>) =>
  defineNode('client', async (node) => {
    const address = { host: '127.0.0.1', port: await port };

    // The task's signal goes to the socket, so cancelling the task abandons the connect.
    const attempt = node.spawn((task) =>
      once(connect({ ...address, signal: task.signal }), 'connect'),
    );
    node.log.info(`First attempt: ${(await attempt.cancel()).status}`);

    const [greeting] = await once(
      connect({ ...address, signal: node.signal }).on('error', () => {}),
      'data',
    );
    node.log.info(`Second attempt: the server says ${greeting}`);
    node.stop();
  });

export default defineApp('tcp', (app) => {
  const listening = app.add(server);
  app.add(client(listening.ready), { needs: [listening] });
});
