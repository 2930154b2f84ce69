export type { History, Run, StateChange, TimedMessage } from './run.js';
export { simulate } from './simulate.js';
export type { SimulateOptions } from './simulate.js';
export type { Simulation } from './simulation.js';
