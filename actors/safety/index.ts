export { deadman } from './deadman.js';
export type { DeadmanOptions } from './deadman.js';
export { priorityMux } from './priority-mux.js';
export type { PriorityMuxOptions } from './priority-mux.js';
