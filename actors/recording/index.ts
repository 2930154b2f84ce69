export { inspectRecording, type RecordedTopic, type RecordingInfo } from './inspect-recording.js';
export {
  readRecording,
  type ReadRecordingOptions,
  type RecordedMessage,
} from './read-recording.js';
export { dataDump, type DataDumpOptions } from './data-dump.js';
export { recorder, type RecorderOptions } from './recorder.js';
