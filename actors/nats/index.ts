export { natsBridge, type NatsBridgeOptions } from './nats-bridge.js';
export { fleetTopic, type FleetMessage } from './routes.js';
