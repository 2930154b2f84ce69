export type { ConnectionState } from '../connection/connection.js';
export type { LinkCounts } from '../connection/traffic.js';
export type { Framing } from '../framing/framing.js';
export { serialPort, type SerialPortOptions } from './serial-port.js';
