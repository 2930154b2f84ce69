import { defineApp, defineNode, runApp, type NodeScope, type RunOptions } from 'unros';

/** The small message of every benchmark: an IMU sample. */
export const imuSample = (stamp: number) => ({
  stamp,
  frame: 'imu',
  accel: { x: 0.01, y: -0.02, z: 9.81 },
  gyro: { x: 0.001, y: 0.002, z: -0.003 },
  q: [0, 0, 0, 1],
});
export type Imu = ReturnType<typeof imuSample>;

/** Runs `body` as the only node of a real, silent app, and returns its result. */
export async function inRealNode<T>(body: (node: NodeScope) => Promise<T>, options?: RunOptions) {
  let handle;
  const app = defineApp('bench', (setup) => (handle = setup.add(defineNode('bench', body))));
  await runApp(app, { logDir: false, logLevel: 'warn', signals: false, ...options });
  const outcome = await handle.done;
  if (outcome.status !== 'done') throw outcome.error;
  return outcome.value as T;
}
