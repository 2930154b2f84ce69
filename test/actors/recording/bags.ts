import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import rosmsg from '@foxglove/rosmsg';
import serialization from '@foxglove/rosmsg2-serialization';
import { McapWriter, TempBuffer } from '@mcap/core';
import { readRecording } from 'unros/actors';
import { scratchFolder } from '../../support/processes.js';

export const fixture = (name) => fileURLToPath(new URL(`fixtures/${name}`, import.meta.url));

export function saved(bytes, name = 'run.mcap', folder = scratchFolder()) {
  writeFileSync(join(folder, name), bytes);
  return join(folder, name);
}

export async function readAll(path, options = {}) {
  const [messages, warnings] = [[], []];
  const onWarning = (warning) => warnings.push(warning);
  for await (const message of readRecording(path, { onWarning, ...options })) {
    messages.push(message);
  }
  return { messages, warnings, data: messages.map(({ data }) => data) };
}

/**
 * An MCAP file as another tool would write it, from `[topic, timeMs, value]` rows. A topic with a
 * `definition` is in ROS 2's encoding, and any other is JSON. Bytes are written as they are.
 */
export async function foreignBag(rows, { topics = {}, ...options } = {}) {
  const output = new TempBuffer();
  const writer = new McapWriter({ writable: output, ...options });
  await writer.start({ profile: 'ros2', library: 'test' });
  const channels = new Map();
  for (const [topic, timeMs, value] of rows) {
    const { definition, encoding = definition ? 'cdr' : 'json', qos = '' } = topics[topic] ?? {};
    if (!channels.has(topic)) {
      const schema = { name: 'rover/msg/Test', encoding: 'ros2msg' };
      const schemaId = definition
        ? await writer.registerSchema({ ...schema, data: Buffer.from(definition) })
        : 0;
      const metadata = new Map([['offered_qos_profiles', qos]]);
      const channel = { topic, schemaId, messageEncoding: encoding, metadata };
      channels.set(topic, await writer.registerChannel(channel));
    }
    const time = 1_700_000_000_000_000_000n + BigInt(timeMs * 1e6);
    const data = value instanceof Uint8Array ? value : encoded(value, definition);
    const channelId = channels.get(topic);
    await writer.addMessage({ channelId, sequence: 0, logTime: time, publishTime: time, data });
  }
  await writer.end();
  return Buffer.from(output.get());
}

function encoded(value, definition) {
  if (!definition) return Buffer.from(JSON.stringify(value));
  const types = rosmsg.parse(definition, { ros2: true });
  return new serialization.MessageWriter(types).writeMessage(value);
}
