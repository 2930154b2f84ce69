import { readBatches } from '../../../actors/recording/read-recording.js';
import { topicFilter } from '../../../actors/recording/topic-filter.js';
import { encodeMessage } from '../../messaging/json-codec.js';
import { terminalText } from '../../telemetry/terminal-text.js';
import { checkTopics, print, spanMs, warn, type Span } from './bag-output.js';

export async function bagCat(path: string, options: Span & { topic?: string[] }): Promise<void> {
  const seen = new Set<string>();
  let isWhole = false;
  async function* lines(): AsyncGenerator<string> {
    const choice = { ...spanMs(options), topics: options.topic, onWarning: warn };
    for await (const batch of readBatches(path, choice)) {
      let text = '';
      for (const { topic, unixNs, timeMs, publisher, data } of batch) {
        seen.add(topic);
        const head = JSON.stringify({
          topic,
          time: Number(unixNs / 1000n) / 1e6,
          timeMs,
          publisher,
        });
        text += `${head.slice(0, -1)},"data":${encodeMessage(data)}}\n`;
      }
      if (text) yield terminalText(text);
    }
    isWhole = true;
  }
  await print(lines());
  const silent = options.topic?.filter((name) => ![...seen].some(topicFilter([name]))) ?? [];
  if (isWhole && silent.length > 0) await checkTopics(path, silent);
}
