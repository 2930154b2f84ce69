import { connect } from 'node:net';
import fc from 'fast-check';
import { defineGoal, defineService, defineTopic } from 'unros';
import { expect, it, onTestFinished } from 'vitest';
import { parseQuery } from '../../dist/src/cli/console/query.js';
import { appMethods } from '../../dist/src/cli/control/app-methods.js';
import { serveHttp } from '../../dist/src/cli/control/http-server.js';
import { Session } from '../../dist/src/cli/control/session.js';
import { Sessions } from '../../dist/src/cli/control/sessions.js';
import { bridged, plainClient } from '../actors/nats/bridged.js';
import { startBroker } from '../support/broker.js';
import { clearly, damagedBytes, damagedValue } from '../support/damage.js';
import { liveApp } from '../support/live-app.js';
import { describeWith } from '../support/needs.js';

const options = { seed: 1, numRuns: 100, endOnFailure: true };
const [speed, echo, dig] = [defineTopic('speed'), defineService('echo'), defineGoal('dig')];

it('a damaged control request gets an answer or a named error', async () => {
  const { node } = await liveApp();
  node.on(speed, () => {});
  node.serve(echo, (value) => value);
  const samples = [
    { method: 'pub', params: { topic: 'speed', json: '[1]' } },
    { method: 'call', params: { name: 'echo', json: '{"a":1}', timeoutMs: 50_000 } },
    { method: 'set', params: { key: 'a.b', value: '1' } },
    { method: 'cancel', params: { path: 'nobody/here' } },
  ].map((request) => ({ id: 1, ...request }));
  const texts = fc.oneof(
    damagedValue(samples).map((request) => JSON.stringify(request) ?? ''),
    damagedBytes(samples.map((request) => JSON.stringify(request))).map(String),
  );
  const property = fc.asyncProperty(texts, async (text) => {
    const reply = await new Promise<string>((send) => {
      const wire = { unreadBytes: 0, send, end: async () => {}, destroy() {} };
      new Session(wire, { methods: appMethods(node) }, new Sessions()).receive(text);
    });
    const { error } = JSON.parse(reply);
    expect(error?.code, error?.message).not.toBe('FAILED');
    expect(node.isCancelled).toBe(false);
  });
  await fc.assert(property, options);
});

it("a page's damaged query is read or refused clearly", async () => {
  const plots = [{ topic: 'a', path: ['b'] }];
  const sample = { at: 1, machine: 'm', topic: 't', camera: 'c', plots, spanMs: 1, logText: 'a' };
  const property = fc.asyncProperty(damagedValue([sample]), async (params) => {
    const query = await clearly(() => parseQuery(Object(params)));
    expect(query?.spanMs ?? 1000).toBeGreaterThanOrEqual(1000);
  });
  await fc.assert(property, options);
});

it('a damaged HTTP request is answered or refused, with no error of the server', async () => {
  const respond = (_, response) => response.end('hello');
  const server = await serveHttp({ host: undefined, port: 0, portFlag: '', respond });
  onTestFinished(server.close);
  const { host, port } = new URL(server.origin);
  const head = `GET /a?token=b HTTP/1.1\r\nHost: ${host}\r\nOrigin: ${server.origin}\r\n`;
  const samples = [`${head}\r\n`, `${head}Connection: Upgrade\r\nUpgrade: websocket\r\n\r\n`];
  const property = fc.asyncProperty(damagedBytes(samples, 10_000), async (bytes) => {
    let reply = '';
    const socket = connect(Number(port), '127.0.0.1').end(bytes);
    socket.on('data', (text) => (reply += text)).on('error', () => {});
    await new Promise((resolve) => socket.on('close', resolve));
    expect(reply).toMatch(/^$|^HTTP\/1\.1 [24]/);
  });
  await fc.assert(property, options);
});

describeWith(['nats-server'], 'a bridge', () => {
  it('goes on after any damaged hello, request, reply or message', async () => {
    const { url: servers } = await startBroker();
    const remote = defineService('remote');
    const app = await bridged({ servers, receive: [speed, echo, dig], send: [remote] });
    app.node.serve(echo, (value) => value);
    app.node.serve(dig, (value, _, feedback) => feedback(value));
    const client = await plainClient(servers);
    const error = { code: 'A', message: 'b' };
    const data = [
      { answers: 1, joined: true },
      { call: 'inbox', status: 'cancel' },
      { status: 'failed', error },
      { status: 'done', value: 1 },
    ];
    const header = { unros: 1, from: 'other', seq: 1, at: 1, maxAgeMs: 60_000 };
    const envelopes = damagedValue(data.map((data) => ({ ...header, data })));
    let payload;
    client.subscribe('unros.default.service.remote', {
      callback: (_, request) => {
        request.respond(payload);
        request.respond(JSON.stringify({ status: 'done' }));
      },
    });
    await client.flush();

    const property = fc.asyncProperty(envelopes, async (envelope) => {
      payload = JSON.stringify(envelope) ?? '';
      for (const to of ['hello', 'topic.speed', 'service.echo', 'goal.dig', 'control.dig']) {
        client.publish(`unros.default.${to}`, payload, { reply: 'inbox' });
      }
      await app.node.call(remote, 1, { timeoutMs: 40_000 }).catch(({ code, message }) => {
        expect(`${code} ${message}`).not.toMatch(/^TIMEOUT|Cannot (read|convert)|undefined/);
      });
      const reply = await client.request('unros.default.service.echo', '7', { timeout: 40_000 });
      expect(reply.json().data, app.log()).toEqual({ status: 'done', value: 7 });
    });
    await fc.assert(property, options);
  });
});
