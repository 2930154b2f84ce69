import type { Channel, Schema } from '@mcap/core';
import { decodeMessage } from 'unros';
import { MAX_RECORD_BYTES } from './mcap-records.js';

const MAX_SCHEMA_BYTES = 256 * 1024;

export type Decoder = (bytes: Uint8Array) => unknown;

/** Gives the function that reads a channel's messages, or throws the reason why there is none. */
export async function messageDecoder(
  channel: Channel,
  schema: Schema | undefined,
): Promise<Decoder> {
  if (channel.messageEncoding === 'cdr') return cdrDecoder(schema);
  if (channel.messageEncoding !== 'json') {
    throw new Error(`its encoding, "${channel.messageEncoding}", is neither JSON nor ROS 2's CDR`);
  }
  const decode: Decoder = (bytes) => decodeMessage(bytes, { maxBytes: MAX_RECORD_BYTES });
  if (channel.metadata.get('wrapped') !== 'true') return decode;
  return (bytes) => (decode(bytes) as { value: unknown }).value;
}

async function cdrDecoder(schema: Schema | undefined): Promise<Decoder> {
  if (!schema?.data.length) throw new Error('the file holds no definition of its type');
  if (schema.encoding !== 'ros2msg') {
    throw new Error(`its type is defined in "${schema.encoding}", and only "ros2msg" is read`);
  }
  if (schema.data.length > MAX_SCHEMA_BYTES) {
    throw new Error(`the definition of ${schema.name} is over ${MAX_SCHEMA_BYTES} bytes`);
  }
  const [{ parse }, { MessageReader }] = await Promise.all([
    import('@foxglove/rosmsg'),
    import('@foxglove/rosmsg2-serialization'),
  ]);
  let definitions;
  try {
    definitions = parse(Buffer.from(schema.data).toString(), { ros2: true });
  } catch (cause) {
    const [why] = (cause as Error).message.split('\n');
    throw new Error(`the definition of ${schema.name} cannot be parsed (${why})`, { cause });
  }
  // A type that takes no bytes would let four bytes ask for billions of values.
  if (definitions.some((type) => type.definitions.some((field) => field.arrayLength === 0))) {
    throw new Error(`the definition of ${schema.name} has an array of length 0`);
  }
  const reader = new MessageReader(definitions);
  return (bytes) => reader.readMessage(bytes);
}
