import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { nmeaDecoder } from '../../../dist/actors/gps/nmea-decoder.js';
import { gga, rmc, sentence } from '../../support/nmea.js';
import { cut } from '../../support/pieces.js';

function decoding() {
  const fixes = [];
  const skipped = {};
  const decoder = nmeaDecoder(
    (fix) => fixes.push(fix),
    (what, count) => (skipped[what] = (skipped[what] ?? 0) + count),
  );
  const push = (piece) => decoder.push(Buffer.from(piece, 'latin1'));
  return { fixes, skipped, push, end: decoder.end };
}

function decode(...pieces) {
  const { fixes, skipped, push, end } = decoding();
  pieces.forEach(push);
  end();
  return { fixes, skipped };
}
const times = ({ fixes }) => fixes.map((fix) => fix.utcTime);

describe('NMEA decoding', () => {
  it('joins the GGA and RMC of one time into one fix, in either order', () => {
    const fix = {
      latitude: 40.5,
      longitude: -111.75,
      utcTime: '12:00:01.500',
      utcDate: '2024-02-29',
      altitude: 1400.5,
      speed: expect.closeTo(1.852, 9),
      course: 45.5,
      quality: 'dgps',
      satellites: 9,
      hdop: 0.9,
    };
    expect(decode(gga('120001.5'), rmc('120001.500'))).toEqual({ fixes: [fix], skipped: {} });
    expect(decode(rmc('120001.50'), gga('120001.50')).fixes).toEqual([fix]);
  });

  it('leaves out what the receiver did not say', () => {
    expect(decode(sentence('GPRMC,235960,A,0030.0,S,00015.0,E,,,,,')).fixes).toStrictEqual([
      { latitude: -0.5, longitude: 0.25, utcTime: '23:59:60.000' },
    ]);
  });

  it('takes any talker, and one fix for a time that several report', () => {
    const all = ['GP', 'GN', 'BD', 'GA'].flatMap((talker) => [
      gga('000001', talker),
      rmc('000001', talker),
    ]);
    expect(times(decode(...all, gga('000002', 'GL')))).toEqual(['00:00:01.000', '00:00:02.000']);
  });

  it('delivers a fix with its last sentence, also from a receiver that sends only GGA', () => {
    const both = decoding();
    both.push(gga('000001') + rmc('000001').trim());
    expect(both.fixes).toHaveLength(1);

    const one = decoding();
    for (const second of [1, 2, 3, 4, 5]) one.push(gga(`00000${second}`));
    expect(one.fixes).toHaveLength(5);
  });

  it('gives nothing while the receiver has no position', () => {
    const result = decode(
      sentence('GPGGA,000001,4030.0,N,11145.0,W,0,00,,,M,,M,,'),
      sentence('GPRMC,000001,V,4030.0,N,11145.0,W,,,010120,,,N'),
      sentence('GPRMC,000002,A,4030.0,N,11145.0,W,,,010120,,,N'),
      sentence('GPGGA,,,,,,0,00,99.99,,,,,,'),
      sentence('PGRMC,A,218.8,100,,,,,,A,3,1,2,4,30'),
    );
    expect(result).toEqual({ fixes: [], skipped: {} });
  });

  it('skips and counts bad checksums, binary packets and broken sentences', () => {
    const result = decode(
      gga('000001').replace('4030', '4031'),
      `\xb5b$\x00\xff${gga('000002').trim()}`,
      `$GPGSV,3,1${rmc('000003')}`,
      sentence('GPGGA,000004,4030.0,N'),
      sentence('GPGGA,000005,9130.0,N,11145.0,W,1,04,1,1,M,1,M,,'),
      sentence('GPGGA,000006,4030.0,,11145.0,W,1,04,1,1,M,1,M,,'),
      gga('250007'),
    );
    expect(times(result)).toEqual(['00:00:02.000', '00:00:03.000']);
    expect(result.skipped).toEqual({ badChecksums: 1, noiseBytes: 15, malformedSentences: 4 });
  });

  it('reads a sentence of 512 bytes, and takes a longer one for noise', () => {
    const sized = (length) => sentence('GPTXT,'.padEnd(length - 4, 'x'));
    expect(decode(sized(512)).skipped).toEqual({});
    expect(decode(sized(513)).skipped).toEqual({ noiseBytes: 513 });
  });

  it('gives only sound fixes for damaged input, and the same however it is cut', () => {
    // Another coordinate or hemisphere, under a right checksum, is no damage.
    const field = fc
      .oneof(fc.string({ maxLength: 6 }), fc.double().map(String))
      .filter((text) => !/^(\d{4,5}|[SE])\b/.test(text));
    const damaged = fc
      .tuple(fc.constantFrom(gga, rmc), fc.nat(9), fc.nat(14), field)
      .map(([make, second, index, value]) =>
        sentence(
          make(`00000${second}`)
            .slice(1, -5)
            .split(',')
            .map((old, at) => (at === index ? value : old))
            .join(),
        ),
      );
    const pieces = fc.array(fc.oneof(damaged, fc.string({ unit: 'binary-ascii' })));
    fc.assert(
      fc.property(pieces, fc.integer({ min: 1, max: 30 }), (texts, size) => {
        const whole = decode(texts.join(''));
        expect(decode(...cut(Buffer.from(texts.join('')), [size]))).toEqual(whole);
        for (const fix of whole.fixes) {
          expect([fix.latitude, fix.longitude]).toEqual([40.5, -111.75]);
          expect(Object.values(fix)).not.toContain(NaN);
        }
      }),
      { seed: 3, numRuns: 300 },
    );
  });
});
