// The far end of the round-trip benchmark: it decodes each ping, and sends it back as a pong.
import { connect } from '@nats-io/transport-node';
import { defineTopic } from 'unros';
import { natsBridge, type ConnectionState } from 'unros/actors';
import { inRealNode } from './fixtures.js';

const [side, servers] = process.argv.slice(2);
process.on('disconnect', () => process.exit());

if (side === 'bare') {
  const client = await connect({ servers });
  client.subscribe('ping', {
    callback: (_, message) => client.publish('pong', JSON.stringify(message.json())),
  });
  await client.flush();
  process.send!('ready');
} else {
  await inRealNode(async (node) => {
    const [ping, pong] = [defineTopic('ping'), defineTopic('pong')];
    const state = defineTopic<ConnectionState>('link');
    node.on(ping, (sample) => node.publish(pong, sample));
    node.on(state, ({ status }) => status === 'connected' && process.send!('ready'));
    node.add(natsBridge({ servers, receive: [ping], send: [pong], state, maxAgeMs: 60_000 }));
    await node.cancelled;
  });
}
