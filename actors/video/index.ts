export type { VideoFrame } from './frame.js';
export { findFfmpeg } from './programs.js';
export { videoRecorder, type VideoRecorderOptions } from './video-recorder.js';
export { videoSource, type VideoSourceOptions } from './video-source.js';
export { videoStreamer, type VideoStreamerOptions } from './video-streamer.js';
export { videoWindow, type VideoWindowOptions } from './video-window.js';
