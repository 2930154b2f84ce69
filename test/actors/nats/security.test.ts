import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { nkeys } from '@nats-io/transport-node';
import { defineTopic } from 'unros';
import { natsBridge } from 'unros/actors';
import { expect, it } from 'vitest';
import { startBroker } from '../../support/broker.js';
import { describeWith } from '../../support/needs.js';
import { scratchFolder, until } from '../../support/processes.js';
import { bridged, withBridge } from './bridged.js';

const topic = defineTopic('ping');

/** Shows that a message gets through, and returns all that was logged or published about it. */
async function admitted(options) {
  const to = await bridged({ ...options, receive: [topic] });
  const from = await bridged({ ...options, send: [topic] });
  const heard = to.collect(topic);
  from.node.publish(topic, 1);
  await until(() => heard.length > 0);
  return from.log() + inspect(from.states);
}

async function refused(options) {
  const app = await withBridge({ ...options, reconnect: false });
  const { error } = await app.bridge.done;
  return { code: error.code, told: app.log() + inspect([error, app.states], { depth: 9 }) };
}

function jwt(issuer, subject, nats) {
  const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
  const claims = {
    iss: issuer.getPublicKey(),
    sub: subject.getPublicKey(),
    nats: { ...nats, version: 2 },
  };
  const signed = `${encode({ typ: 'JWT', alg: 'ed25519-nkey' })}.${encode(claims)}`;
  return `${signed}.${Buffer.from(issuer.sign(Buffer.from(signed))).toString('base64url')}`;
}

describeWith(['nats-server'], 'getting into a broker', () => {
  it('works with a token, and logs neither the right one nor a wrong one', async () => {
    const { url: servers, port } = await startBroker('authorization { token: "hush-right" }');
    expect(await admitted({ servers, token: 'hush-right' })).not.toContain('hush');
    expect(await admitted({ servers: `nats://hush-right@127.0.0.1:${port}` })).not.toContain(
      'hush',
    );
    const { code, told } = await refused({ servers, token: 'hush-wrong' });
    expect([code, told.includes('hush')]).toEqual(['BROKER_REFUSED', false]);
  });

  it('works with a user and password, also in the address, and logs no password', async () => {
    const { url: servers, port } = await startBroker(
      'authorization { user: a, password: "hush/1" }',
    );
    expect(await admitted({ servers, user: 'a', password: 'hush/1' })).not.toContain('hush');
    expect(await admitted({ servers: `a:hush%2F1@127.0.0.1:${port}` })).not.toContain('hush');
    const { code, told } = await refused({ servers: `nats://a:hush2@127.0.0.1:${port}` });
    expect([code, told.includes('hush')]).toEqual(['BROKER_REFUSED', false]);
    const badAddress = () => natsBridge({ servers: `nats://a:hush/1@127.0.0.1:${port}` });
    expect(badAddress).toThrow(/^servers must be an address such as (?!.*hush)/);
  });

  it('works with a credentials file, however it was saved', async () => {
    const [operator, account, user] = [
      nkeys.createOperator(),
      nkeys.createAccount(),
      nkeys.createUser(),
    ];
    const unlimited = { subs: -1, data: -1, payload: -1 };
    const limits = { ...unlimited, conn: -1, wildcards: true };
    const { url: servers } = await startBroker(`
      operator: ${jwt(operator, operator, { type: 'operator' })}
      resolver: MEMORY
      resolver_preload: { ${account.getPublicKey()}: ${jwt(operator, account, { type: 'account', limits })} }`);
    const seed = Buffer.from(user.getSeed()).toString();
    const block = (name, text) => `-----BEGIN ${name}-----\n${text}\n------END ${name}------`;
    const text = `${block('NATS USER JWT', jwt(account, user, { type: 'user', ...unlimited }))}\n\n${block('USER NKEY SEED', seed)}`;
    const credentialsFile = join(scratchFolder(), 'rover.creds');
    for (const content of [
      text,
      Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le'),
    ]) {
      writeFileSync(credentialsFile, content);
      expect(await admitted({ servers, credentialsFile })).not.toContain(seed);
    }

    writeFileSync(credentialsFile, seed);
    for (const wrong of [credentialsFile, `${credentialsFile}.missing`, text]) {
      const { code, told } = await refused({ servers, credentialsFile: wrong });
      expect([code, told.includes(seed)]).toEqual(['CREDENTIALS_UNREADABLE', false]);
    }
  });

  it('reports a subject that the user may not use', async () => {
    const { url: servers } = await startBroker(
      'authorization { users: [{ user: a, password: b, permissions: { publish: { deny: "unros.*.topic.>" } } }] }',
    );
    const app = await bridged({ servers, user: 'a', password: 'b', send: [topic] });
    app.node.publish(topic, 1);
    expect(await app.logs('Permissions Violation for Publish')).toBe(true);
  });
});

describeWith(['nats-server', 'openssl'], 'TLS', () => {
  function certificate(address) {
    const [certFile, keyFile] = ['cert.pem', 'key.pem'].map((name) => join(scratchFolder(), name));
    const request = `req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=test -addext subjectAltName=${address}`;
    execFileSync('openssl', [...request.split(' '), '-out', certFile, '-keyout', keyFile], {
      stdio: 'pipe',
    });
    const config = `tls { cert_file: "${certFile}", key_file: "${keyFile}", ca_file: "${certFile}", verify: true, timeout: 30 }`;
    return { tls: { certFile, keyFile, caFile: certFile }, config };
  }

  it('carries messages with certificates on both sides, and reconnects', async () => {
    const { tls, config } = certificate('IP:127.0.0.1');
    const broker = await startBroker(config);
    expect(await admitted({ servers: broker.url, tls })).toContain('Connected');
    expect((await refused({ servers: broker.url, tls: true })).code).toBe('TLS_FAILED');

    const app = await bridged({ servers: broker.url, tls });
    await broker.kill();
    await app.disconnected();
    await broker.revive();
    await app.connected();
  });

  it('refuses a certificate for another name, and a broker without TLS', async () => {
    const { tls, config } = certificate('DNS:localhost');
    const [misnamed, plain] = await Promise.all([startBroker(config), startBroker()]);
    expect((await refused({ servers: misnamed.url, tls })).code).toBe('TLS_FAILED');
    expect((await refused({ servers: `tls://127.0.0.1:${plain.port}` })).code).toBe('TLS_FAILED');
  });
});
