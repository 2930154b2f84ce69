import { runtimeTopics } from './format.js';

type Test = (value: unknown) => boolean;
type Shape = Readonly<Record<string, Test>>;

const isText: Test = (value) => typeof value === 'string';
const isTexts: Test = (value) => Array.isArray(value) && value.every(isText);
const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const isState: Test = (value) =>
  isText(value) || (isRecord(value) && Object.values(value).every(isState));
const optional =
  (test: Test): Test =>
  (value) =>
    value === undefined || test(value);

const link: Shape = { id: isText, path: isText };
const SHAPES = new Map<string, Shape>([
  [
    runtimeTopics.log,
    {
      level: isText,
      path: isText,
      message: isText,
      fields: optional(isRecord),
      tags: optional(isTexts),
    },
  ],
  [
    runtimeTopics.node,
    {
      ...link,
      kind: isText,
      name: isText,
      state: isText,
      machine: optional((it) => isRecord(it) && isRecord(it.outline) && isState(it.value)),
    },
  ],
  [runtimeTopics.transition, { id: isText, event: isText, value: isState }],
  [runtimeTopics.subscription, { ...link, topic: isText }],
  [runtimeTopics.server, { ...link, name: isText }],
  [runtimeTopics.setting, { key: isText }],
  [runtimeTopics.dropped, { topic: isText, count: Number.isFinite }],
]);

/** Returns one of the runtime's own reports, or throws if it lacks what its readers rely on. */
export function checkReport(topic: string, data: unknown): unknown {
  for (const [key, test] of Object.entries(SHAPES.get(topic) ?? {})) {
    if (!isRecord(data) || !test(data[key])) throw new Error(`its "${key}" is missing or damaged.`);
  }
  return data;
}
