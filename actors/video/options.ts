import { UnrosError, type Topic } from 'unros';
import type { VideoFrame } from './frame.js';

export interface VideoOptions {
  /** The topic of the frames. */
  readonly frames: Topic<VideoFrame>;
  /** The node's name. */
  readonly name?: string;
}

export function checkOption(maker: string, isValid: boolean, rule: string): asserts isValid {
  if (!isValid) throw new UnrosError('INVALID_ARGUMENT', `${maker}: ${rule}.`);
}

export function checkFrames(maker: string, options: VideoOptions | undefined): void {
  const isTopic = options?.frames?.kind === 'topic';
  checkOption(maker, isTopic, '"frames" must be a topic made by defineTopic');
}
