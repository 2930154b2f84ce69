import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { SenderClock } from '../../../dist/actors/nats/sender-clock.js';
import { anyNamespace, namespaceOf, subjectOf } from '../../../dist/actors/nats/subjects.js';
import {
  decodeEnvelope,
  encodeBody,
  encodeEnvelope,
} from '../../../dist/actors/nats/wire-format.js';

const decode = (text) => decodeEnvelope(Buffer.from(text));

describe('the wire format', () => {
  const header = { from: 'sample', seq: 7, at: 1500, maxAgeMs: 500 };
  const data = { frame: 'läser', far: Infinity, count: 2n ** 64n, ranges: Float32Array.of(1, 2.5) };
  const sample = readFileSync(new URL('fixtures/wire-v1.bin', import.meta.url));

  it('reads and writes the sample of version 1', () => {
    expect(decodeEnvelope(sample)).toEqual({ unros: 1, ...header, data });
    expect(encodeEnvelope(header, encodeBody(data))).toEqual(sample);
  });

  it('carries a typed array as its bytes', () => {
    const payload = encodeEnvelope(header, encodeBody(new Float64Array(10_000).fill(Math.PI)));
    expect(payload.length).toBeLessThan(80_200);
  });

  it('takes plain JSON as other clients write it', () => {
    for (const text of ['{"a":1}', '\ufeff{\r\n "a": 1\r\n}\r\n', '{"a":1}\0']) {
      expect(decode(text)).toEqual({ data: { a: 1 } });
    }
    expect(decode('null')).toEqual({ data: null });
  });

  it('says what is wrong with a payload', () => {
    expect(() => decode('{"unros":2,"data":1}')).toThrow('version 2 of the wire format');
    expect(() => decode('{"unros":1,"at":"noon","data":1}')).toThrow('wrong type');
    expect(() => decodeEnvelope(sample.subarray(0, -1))).toThrow('cut short');
    expect(() => decode(`1\0${'\0'.repeat(4 * 65_537)}`)).toThrow('over 65536 binary parts');
    expect(() => decode('['.repeat(100_000) + ']'.repeat(100_000))).toThrow('nested');
  });

  it('reads a damaged payload or refuses it clearly', () => {
    const damage = fc.array(fc.tuple(fc.nat(sample.length - 1), fc.nat(255)), { maxLength: 3 });
    fc.assert(
      fc.property(damage, fc.nat(20), (changes, missing) => {
        const payload = Buffer.from(sample);
        for (const [at, byte] of changes) payload[at] = byte;
        let outcome;
        try {
          outcome = 'data' in decodeEnvelope(payload.subarray(0, sample.length - missing));
        } catch (error) {
          outcome = !(error instanceof TypeError || error instanceof RangeError);
        }
        expect(outcome).toBe(true);
      }),
      { seed: 4, numRuns: 500 },
    );
  });
});

describe('subjects', () => {
  it('read like the topic', () => {
    expect(subjectOf('rover-1', 'topic', 'drive/speed')).toBe('unros.rover-1.topic.drive.speed');
    expect(subjectOf(anyNamespace, 'topic', '/a.b/*>é ')).toBe(
      'unros.*.topic.%.a%2Eb.%2A%3E%C3%A9%20',
    );
  });

  it('are safe for any name, and never shared by two', () => {
    const unit = fc.constantFrom(
      ...'a/.*>% \r\n\0é2E',
      '\ud800',
      '\udc00',
      '\ufffd',
      'x'.repeat(511),
    );
    const names = new Set(fc.sample(fc.string({ unit, maxLength: 4 }), { seed: 5, numRuns: 5000 }));
    const subjects = [...names].map((name) => subjectOf('a', 'topic', name));
    expect(new Set(subjects).size).toBe(names.size);
    expect(subjects.filter((one) => !/^unros\.a\.topic(\.[\w%-]+)+$/.test(one))).toEqual([]);
    expect(Math.max(...subjects.map((one) => one.length))).toBe('unros.a.topic.'.length + 512);
  });

  it('give back the namespace', () => {
    expect(namespaceOf(subjectOf('röver 1.*', 'topic', 'a'))).toBe('röver 1.*');
    for (const token of ['%E0', '%61', '%1B']) {
      expect(namespaceOf(`unros.${token}.topic.a`)).toBeUndefined();
    }
  });
});

describe("a sender's clock", () => {
  it('shows how late a message is, whatever the clocks read', () => {
    const clock = new SenderClock();
    expect(clock.ageOf(9_000_000, 20)).toBe(0);
    expect(clock.ageOf(9_000_100, 3120)).toBeCloseTo(3000, -1);
    expect(clock.ageOf(9_003_200, 3220)).toBe(0);
  });

  it('does not take a day of drift for lateness', () => {
    const clock = new SenderClock();
    let age;
    for (let now = 0; now < 86_400_000; now += 10_000) age = clock.ageOf(now * 0.9999, now);
    expect(age).toBe(0);
  });

  it('is put right by an answer after it stood still, and is not fooled by a late answer', () => {
    const clock = new SenderClock();
    clock.ageOf(0, 0);
    clock.noteAnswer(100, 110);
    expect(clock.ageOf(110, 5000)).toBeGreaterThan(4800);

    clock.noteAnswer(60_000, 200);
    expect(clock.ageOf(300, 60_110)).toBe(0);
  });
});
