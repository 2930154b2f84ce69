import { stat } from 'node:fs/promises';
import { defineNode, isCancellation, type NodeDefinition, type NodeScope, type Topic } from 'unros';
import { checkOption, checkPositive } from '../connection/check-option.js';
import { checkConnectionOptions, Connection } from '../connection/connection.js';
import type { ConnectionOptions } from '../connection/connection.js';
import { Traffic } from '../connection/traffic.js';
import type { FrameDecoder } from '../framing/frame-codec.js';
import { checkPortOptions, type PortOptions } from '../serial/open-port.js';
import { portDialer } from '../serial/serial-port.js';
import type { GpsFix } from './gps-fix.js';
import type { NmeaDecoder, Skipped } from './nmea-decoder.js';
import { playCapture } from './play-capture.js';

export interface GpsReceiverOptions extends Omit<PortOptions, 'baudRate'>, ConnectionOptions {
  /** 9600 by default. */
  baudRate?: number;
  fixes: Topic<GpsFix>;
  /** When `path` is a capture file: how many times faster than it was recorded to play it. */
  speed?: number;
}

/** What a receiver has published and skipped. Its node returns this when it ends. */
export interface GpsCounts extends Record<Skipped, number> {
  fixes: number;
}

/** A receiver sends each second's sentences in one burst. After this much quiet it is over. */
const burstGapMs = 200;
const reportEveryMs = 10_000;

/**
 * Publishes one fix for each UTC time that has a valid GGA or RMC position. It is ready once the
 * port is open, and reopens it whenever it is lost. Given a capture file, it plays that and ends.
 */
export function gpsReceiver(options: GpsReceiverOptions): NodeDefinition<GpsCounts, void> {
  const { path, baudRate = 9600, fixes, state, speed = 1 } = options;
  const port = { ...options, baudRate };
  checkPortOptions(port);
  checkConnectionOptions(options);
  checkPositive({ speed });
  checkOption('fixes', fixes, typeof fixes?.name === 'string', 'a topic');

  async function run(node: NodeScope): Promise<GpsCounts> {
    const counts = { fixes: 0, badChecksums: 0, malformedSentences: 0, noiseBytes: 0 };
    const publish = (fix: GpsFix): void => {
      counts.fixes++;
      node.publish(fixes, fix);
    };
    const skip = (what: Skipped, count: number): void => void (counts[what] += count);
    const [{ nmeaDecoder }, file] = await node.io(() =>
      Promise.all([import('./nmea-decoder.js'), stat(path).catch(() => undefined)]),
    );
    if (node.isCancelled) return counts;
    reportSkips(node, counts, file?.isFile() ? '' : ` Is ${baudRate} its baud rate?`);

    if (file?.isFile()) {
      await playCapture(node, path, speed, (deliver) => nmeaDecoder(deliver, skip), publish).catch(
        (error: unknown) => isCancellation(error) || Promise.reject(error),
      );
      return counts;
    }
    const decoder = (): FrameDecoder => flushedWhenQuiet(node, nmeaDecoder(publish, skip));
    const context = { node, traffic: new Traffic(node), decoder, lastBytes: undefined };
    new Connection(node, options, portDialer(port, context));
    await node.cancelled;
    return counts;
  }

  return defineNode('gps', run, {
    reportsReady: true,
    publishes: state ? [fixes, state] : [fixes],
  });
}

function flushedWhenQuiet(node: NodeScope, decoder: NmeaDecoder): FrameDecoder {
  let timer: { cancel(): void } | undefined;
  return {
    push(bytes) {
      decoder.push(bytes);
      timer?.cancel();
      timer = node.after(burstGapMs, decoder.flush);
      return true;
    },
    end: decoder.end,
  };
}

/** Some noise is normal, so it is a warning only when no fix has ever come through it. */
function reportSkips(node: NodeScope, counts: GpsCounts, hint: string): void {
  let reported = 0;
  const report = (): void => {
    const { fixes, ...skipped } = counts;
    const total = skipped.badChecksums + skipped.malformedSentences + skipped.noiseBytes;
    if (total === reported) return;
    reported = total;
    if (fixes > 0) node.log.debug('Skipped so far', skipped);
    else node.log.warn(`No fix yet, and some input is not NMEA.${hint}`, skipped);
  };
  node.every(reportEveryMs, report);
  node.onDrop(report);
}
