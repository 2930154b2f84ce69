import { performance } from 'node:perf_hooks';
import { connect } from '@nats-io/transport-node';
import { defineTopic } from 'unros';
import { natsBridge } from 'unros/actors';
import { onTestFinished } from 'vitest';
import { liveApp } from '../../support/live-app.js';
import { until } from '../../support/processes.js';

const state = defineTopic('link');
/** Limits that a busy test machine does not trip. Tests of the limits give their own. */
const patient = {
  maxAgeMs: 60_000,
  silenceMs: 60_000,
  reconnect: { minDelayMs: 5, maxDelayMs: 50 },
};

/** An app with a bridge, which need not connect. */
export async function withBridge(options) {
  const app = await liveApp();
  const states = app.collect(state);
  const bridge = app.add(natsBridge({ ...patient, state, ...options }), { onFailure: 'continue' });
  return {
    ...app,
    bridge,
    states,
    connected: () => until(() => states.at(-1)?.status === 'connected', app.log),
    disconnected: () => until(() => states.at(-1)?.status !== 'connected'),
    counts: async () => (await bridge.cancel()).value,
  };
}

export async function bridged(options) {
  const app = await withBridge(options);
  await app.connected();
  return app;
}

/** The official client alone, as a program in another language would be. */
export async function plainClient(servers) {
  const client = await connect({ servers, reconnect: false });
  onTestFinished(() => client.close());
  return client;
}

/** Lets a test move the clock of every app in this process forward. */
export function movableClock() {
  const real = performance.now.bind(performance);
  let ahead = 0;
  performance.now = () => real() + ahead;
  onTestFinished(() => void delete performance.now);
  return async (ms, eachSecond = () => {}) => {
    for (let passed = 0; passed < ms; passed += 1000) {
      eachSecond();
      await new Promise((next) => setTimeout(next, 10));
      ahead += 1000;
    }
  };
}

export const sum = (counts) => Object.values(counts).reduce((a, b) => a + b, 0);
