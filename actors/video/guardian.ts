// A process of its own, between the app and a sidecar: `guardian.js <grace ms> <program> <args…>`.
// The app holds the other end of the lifeline, which the system closes however the app ends. The
// sidecar then has the grace to finish. Closed pipes alone would not end one that is stuck, or
// that waits for a silent camera.
import { spawn } from 'node:child_process';
import { writeSync } from 'node:fs';
import { Socket } from 'node:net';
import { setPriority } from 'node:os';

const LIFELINE = 4;
const LOW_PRIORITY = 5;
const [graceMs, program, ...args] = process.argv.slice(2);

try {
  setPriority(LOW_PRIORITY);
} catch {
  // The app already runs at a lower one, which the sidecar inherits.
}

const sidecar = spawn(program!, args, { stdio: [0, 1, 2, 3] });
const fail = (reason: string): never => {
  writeSync(2, `\n${reason}\n`);
  process.exit(1);
};
sidecar.on('error', (error) => fail(error.message));
sidecar.on('exit', (code, signal) => (signal ? fail(`killed by ${signal}`) : process.exit(code)));

new Socket({ fd: LIFELINE, readable: true })
  .on('error', () => {})
  .on('close', () => setTimeout(() => sidecar.kill('SIGKILL'), Number(graceMs)))
  .resume();
