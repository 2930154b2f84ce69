/** How the rovers and the base station reach the broker. */
export const broker = {
  servers: process.env.NATS_URL ?? 'nats://127.0.0.1:4222',
  token: process.env.NATS_TOKEN,
};
