import { fork, spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect } from '@nats-io/transport-node';
import { defineTopic } from 'unros';
import { natsBridge, type ConnectionState } from 'unros/actors';
import { findProgram } from '../../support/programs.js';
import { imuSample, inRealNode, type Imu } from '../fixtures.js';
import { compare, timed, verify } from '../row.js';

const count = 500;
const ping = defineTopic<Imu>('ping');
const pong = defineTopic<Imu>('pong');
const state = defineTopic<ConnectionState>('link');

async function startBroker() {
  const program = findProgram('nats-server');
  if (!program) throw new Error('This benchmark needs: sudo apt install nats-server');
  const broker = spawn(program, ['-a', '127.0.0.1', '-p', '-1']);
  let output = '';
  while (!output.includes('Server is ready')) output += await once(broker.stderr, 'data');
  return { broker, servers: /client connections on (\S+)/.exec(output)![1] };
}

/** One exchange at a time. `listen` is given what to call with each answer. */
async function volley(send: (sample: Imu) => void, listen: (hear: (sample: Imu) => void) => void) {
  let sum = 0;
  const ms = await timed(
    () =>
      new Promise<void>((resolve) => {
        listen(({ stamp }) => {
          sum += stamp;
          if (stamp < count) send(imuSample(stamp + 1));
          else resolve();
        });
        send(imuSample(1));
      }),
  );
  verify(sum, (count * (count + 1)) / 2);
  return ms;
}

export default async function measure() {
  const { broker, servers } = await startBroker();
  const echoFile = new URL('../round-trip-echo.ts', import.meta.url);
  const echoes = ['unros', 'bare'].map((side) => fork(echoFile, [side, servers]));
  try {
    await Promise.all(echoes.map((echo) => once(echo, 'message')));
    const client = await connect({ servers });
    return await inRealNode(async (node) => {
      node.add(natsBridge({ servers, send: [ping], receive: [pong], state, maxAgeMs: 60_000 }));
      for await (const { status } of node.subscribe(state)) if (status === 'connected') break;
      let hear: (sample: Imu) => void;
      const listen = (listener) => (hear = listener);
      node.on(pong, (sample) => hear(sample));
      client.subscribe('pong', { callback: (_, message) => hear(message.json()) });
      const row = await compare({
        work: 'Round trip between processes',
        peer: 'the bare NATS client with JSON',
        count,
        target: { timesAsLong: 1.25 },
        rounds: 61,
        isSteady: true,
        ours: () => volley((sample) => node.publish(ping, sample), listen),
        theirs: () => volley((sample) => client.publish('ping', JSON.stringify(sample)), listen),
      });
      await client.close();
      return [row];
    });
  } finally {
    for (const child of [...echoes, broker]) child.kill('SIGKILL');
  }
}
