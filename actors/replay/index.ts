export { checkReplay, type CheckReplayOptions, type ReplayCheck } from './check-replay.js';
export { replay, type ReplayOptions } from './replay.js';
