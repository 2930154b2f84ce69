export { decodeMessage, encodeMessage } from './messaging/json-codec.js';
