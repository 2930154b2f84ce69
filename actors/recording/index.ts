export { inspectRecording, type RecordedTopic, type RecordingInfo } from './inspect-recording.js';
export {
  readRecording,
  type ReadRecordingOptions,
  type RecordedMessage,
} from './read-recording.js';
