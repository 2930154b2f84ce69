export type { GpsFix } from './gps-fix.js';
export { gpsReceiver, type GpsCounts, type GpsReceiverOptions } from './gps-receiver.js';
