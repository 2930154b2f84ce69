import type { StandardSchemaV1 } from '@standard-schema/spec';
import { checkName, invalidArgument } from '../runtime/arguments.js';
import { checkSchemaOption } from './schema.js';

type Unfreezable = ArrayBufferView | ArrayBufferLike | Date | Map<unknown, unknown> | Set<unknown>;

/** A value as a subscriber sees it: read-only all the way down. */
export type Message<T> = T extends Unfreezable | string | number | boolean | bigint
  ? T
  : T extends object
    ? { readonly [Key in keyof T]: Message<T[Key]> }
    : T;

export interface TopicOptions<T> {
  /** Keeps the last message for those who subscribe later. */
  readonly retain?: boolean;
  /** Checks what comes from outside the process: any Standard Schema, such as Zod's or Valibot's. */
  readonly schema?: StandardSchemaV1<unknown, T>;
}

/** A named stream of `T`. Two topics with the same name are the same topic. */
export interface Topic<T = unknown, Name extends string = string> extends TopicOptions<T> {
  readonly kind: 'topic';
  readonly name: Name;
}

export function defineTopic<T = unknown, const Name extends string = string>(
  name: Name,
  options: TopicOptions<T> = {},
): Topic<T, Name> {
  checkName("A topic's name", name);
  checkSchemaOption(name, options.schema);
  return Object.freeze({ ...options, kind: 'topic', name });
}

export function checkTopic(topic: Topic, path: string): void {
  if (topic?.kind !== 'topic') throw invalidArgument('A topic', 'made by defineTopic', topic, path);
}
