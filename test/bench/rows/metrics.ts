import { toHandlers } from '../to-handlers.js';

export default async () => [
  await toHandlers({
    work: 'Small message to 1 handler that also counts it in a metric',
    handlers: 1,
    count: 100_000,
    timesFaster: 4,
    counts: true,
  }),
];
