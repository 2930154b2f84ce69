import { defineNode, type NodeDefinition } from 'unros';
import { checkFileOption, checkOption, patternNames } from '../recording/options.js';
import type { TopicPattern } from '../recording/options.js';
import { topicFilter } from '../recording/topic-filter.js';
import { checkSpan, play, type Span } from './play.js';

export interface ReplayOptions extends Span {
  /** An MCAP file, a run folder or a ROS 2 bag folder. */
  readonly file: string;
  /** By default, every topic but the runtime's own. */
  readonly topics?: readonly TopicPattern[] | undefined;
  readonly exclude?: readonly TopicPattern[] | undefined;
  /** 2 halves the gaps between messages, and `Infinity` leaves none. Other nodes' timers stay. */
  readonly speed?: number | undefined;
}

/** A node that publishes a recording's messages at their recorded pace, and ends with the last. */
export function replay(options: ReplayOptions): NodeDefinition<void, void> {
  const { file, speed = 1, fromMs, toMs } = options;
  checkFileOption(file);
  checkOption('speed', speed, speed > 0, 'above 0');
  checkSpan(options);
  const topics = patternNames('topics', options.topics);
  const isChosen = topicFilter(topics);
  const isExcluded = topicFilter(patternNames('exclude', options.exclude) ?? []);
  return defineNode('replay', async (node) => {
    const wants = ({ topic }: { topic: string }): boolean => isChosen(topic) && !isExcluded(topic);
    const played = await play(node, { file, speed, fromMs, toMs, wants });
    for (const name of topics ?? []) {
      if (![...played].some(topicFilter([name])))
        node.log.warn(`${file} gave nothing on "${name}"`);
    }
  });
}
