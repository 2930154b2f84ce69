export { synchronizer, type SynchronizerOptions } from './synchronizer.js';
