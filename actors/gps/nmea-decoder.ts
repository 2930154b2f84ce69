import { FixAssembler } from './fix-assembler.js';
import type { GpsFix } from './gps-fix.js';
import { readReport } from './position-report.js';
import { SentenceScanner } from './sentence-scanner.js';

export type Skipped = 'badChecksums' | 'malformedSentences' | 'noiseBytes';

export interface NmeaDecoder {
  push(bytes: Uint8Array): void;
  /** Delivers a fix that is still waiting for its other sentence. */
  flush(): void;
  /** The same, and drops the unfinished sentence. */
  end(): void;
}

/** Turns a receiver's bytes, in pieces of any size, into one fix for each UTC time. */
export function nmeaDecoder(
  deliver: (fix: GpsFix) => void,
  skip: (what: Skipped, count: number) => void,
): NmeaDecoder {
  const assembler = new FixAssembler(deliver);
  const scanner = new SentenceScanner({
    sentence(text) {
      const report = readReport(text);
      if (report === 'malformed') skip('malformedSentences', 1);
      else if (report) assembler.add(report);
    },
    badChecksum: () => skip('badChecksums', 1),
    noise: (count) => skip('noiseBytes', count),
  });
  return {
    push: (bytes) => scanner.push(bytes),
    flush: () => assembler.flush(),
    end() {
      scanner.end();
      assembler.flush();
    },
  };
}
