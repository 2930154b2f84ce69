export { replay, type ReplayOptions } from './replay.js';
