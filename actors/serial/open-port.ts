import type { Duplex } from 'node:stream';
import { isMainThread } from 'node:worker_threads';
import { UnrosError } from 'unros';
import { checkOption, checkPositive } from '../connection/check-option.js';
import { portStream } from './port-stream.js';

export interface PortOptions {
  /** Such as `/dev/ttyUSB0` or `COM3`. `unros ports` lists them. */
  path: string;
  baudRate: number;
  /** 8 by default. */
  dataBits?: 5 | 6 | 7 | 8;
  /** None by default. */
  parity?: 'none' | 'even' | 'odd';
  /** 1 by default. */
  stopBits?: 1 | 2;
  /** None by default. */
  flowControl?: 'none' | 'hardware' | 'software';
  /** Opens the port anew when nothing has come for this long. */
  silenceMs?: number;
}

const choices = {
  dataBits: [5, 6, 7, 8],
  parity: ['none', 'even', 'odd'],
  stopBits: [1, 2],
  flowControl: ['none', 'hardware', 'software'],
} satisfies Partial<Record<keyof PortOptions, unknown[]>>;

export function checkPortOptions(options: PortOptions): void {
  const { path, baudRate, silenceMs } = options;
  checkOption('path', path, typeof path === 'string' && path !== '', "a port's path");
  const isRate = Number.isInteger(baudRate) && baudRate > 0;
  checkOption('baudRate', baudRate, isRate, 'a whole number such as 115200');
  checkPositive({ silenceMs });
  for (const [name, allowed] of Object.entries<unknown[]>(choices)) {
    const value = options[name as keyof PortOptions];
    const isAllowed = value === undefined || allowed.includes(value);
    checkOption(name, value, isAllowed, `one of ${allowed.join(', ')}`);
  }
}

/** serialport's native poller belongs to the main thread's event loop, and crashes on another. */
export function checkMainThread(path: string): void {
  if (isMainThread) return;
  const message =
    'a serial port cannot be opened on a worker thread. ' +
    'Add this node on the main thread; its topics reach every thread.';
  throw new UnrosError('SERIAL_ON_THREAD', message, { path });
}

export async function openPort(options: PortOptions): Promise<Duplex> {
  const { path, baudRate, dataBits = 8, parity = 'none', stopBits = 1, flowControl } = options;
  const software = flowControl === 'software';
  const flow = { rtscts: flowControl === 'hardware', xon: software, xoff: software };
  const { SerialPort } = await import('serialport');
  try {
    const settings = { path, baudRate, dataBits, parity, stopBits, ...flow };
    return portStream(await SerialPort.binding.open(settings));
  } catch (cause) {
    const text = (cause as Error).message;
    const [, code, explanation] = failures.find(([pattern]) => pattern.test(text)) ?? [];
    const message = `cannot open ${path}: ${explanation ?? `${text.replace(/^Error:? /, '')}.`}`;
    throw new UnrosError(code ?? 'PORT_FAILED', message, { cause });
  }
}

// serialport's errors have no code, only the system's wording.
const failures: [RegExp, string, string][] = [
  [
    /No such (file|device)|File not found/,
    'PORT_NOT_FOUND',
    'there is no such device. Plug it in, or run "unros ports" to find its path.',
  ],
  [
    /Permission denied|not permitted/,
    'PORT_FORBIDDEN',
    'permission denied. Add your user to the "dialout" group ("uucp" on Arch), and log in again.',
  ],
  [
    /Cannot lock port|busy|Access denied/,
    'PORT_BUSY',
    'another program has it open. Close that one: a serial monitor, gpsd or ModemManager, say.',
  ],
  [
    /Inappropriate ioctl|Is a directory/,
    'NOT_A_PORT',
    'it is not a serial device. Run "unros ports" to list those that are.',
  ],
];
