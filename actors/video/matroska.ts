// Frames reach ffmpeg and ffplay as a Matroska stream, because bare pixels carry no time. Raw
// frames go as TIFF files, which costs no copy and lets each have a size and format of its own.
import { words } from './ffmpeg.js';
import { BYTES_PER_PIXEL, type VideoFrame } from './frame.js';
import { tiffHeader } from './tiff.js';

/** Makes ffmpeg or ffplay read the stream from standard input, and hold no frame back. */
export const STREAM_INPUT = words(
  '-threads 1 -probesize 32 -analyzeduration 0 -fpsprobesize 0 -f matroska -i pipe:0',
);

const ID = {
  ebml: '1a45dfa3',
  docType: '4282',
  info: '1549a966',
  timestampScale: '2ad7b1',
  tracks: '1654ae6b',
  trackEntry: 'ae',
  trackNumber: 'd7',
  trackType: '83',
  defaultDuration: '23e383',
  codecId: '86',
  codecPrivate: '63a2',
  video: 'e0',
  pixelWidth: 'b0',
  pixelHeight: 'ba',
  cluster: '1f43b675',
  timestamp: 'e7',
  simpleBlock: 'a3',
};
const ENDLESS_SEGMENT = Buffer.from('18538067ff', 'hex');
const KEY_FRAME_ON_TRACK_1 = Buffer.from('81000080', 'hex');
const NANOSECONDS_PER_MS = 1e6;
/** Only a hint, from which the encoder picks its settings. */
const USUAL_FRAME_MS = 33;

export function streamHeader({ width, height, format }: VideoFrame): Buffer {
  const codec =
    format === 'jpeg'
      ? [element(ID.codecId, Buffer.from('V_MJPEG'))]
      : [element(ID.codecId, Buffer.from('V_QUICKTIME')), element(ID.codecPrivate, tiffEntry())];
  const track = element(
    ID.trackEntry,
    integer(ID.trackNumber, 1),
    integer(ID.trackType, 1),
    integer(ID.defaultDuration, USUAL_FRAME_MS * NANOSECONDS_PER_MS),
    ...codec,
    element(ID.video, integer(ID.pixelWidth, width), integer(ID.pixelHeight, height)),
  );
  return Buffer.concat([
    element(ID.ebml, element(ID.docType, Buffer.from('matroska'))),
    ENDLESS_SEGMENT,
    element(ID.info, integer(ID.timestampScale, NANOSECONDS_PER_MS)),
    element(ID.tracks, track),
  ]);
}

export function frameChunks({ width, height, format, data }: VideoFrame, ms: number): Uint8Array[] {
  const lead = format === 'jpeg' ? [] : [tiffHeader(width, height, BYTES_PER_PIXEL[format])];
  const block = opening(ID.simpleBlock, [KEY_FRAME_ON_TRACK_1, ...lead], data.length);
  const cluster = opening(ID.cluster, [integer(ID.timestamp, ms), block], data.length);
  return [cluster, new Uint8Array(data.buffer, data.byteOffset, data.length)];
}

/** A QuickTime sample description that names only the codec. */
function tiffEntry(): Buffer {
  const entry = Buffer.alloc(86);
  entry.writeUInt32BE(entry.length);
  entry.write('tiff', 4);
  return entry;
}

function element(id: string, ...content: Buffer[]): Buffer {
  return opening(id, content, 0);
}

/** The start of an element whose last `bytesToFollow` bytes are sent separately. */
function opening(id: string, content: Buffer[], bytesToFollow: number): Buffer {
  const size = Buffer.of(1, 0, 0, 0, 0, 0, 0, 0);
  const total = content.reduce((sum, part) => sum + part.length, bytesToFollow);
  size.writeUIntBE(total, 2, 6);
  return Buffer.concat([Buffer.from(id, 'hex'), size, ...content]);
}

function integer(id: string, value: number): Buffer {
  const bytes = Buffer.alloc(6);
  bytes.writeUIntBE(value, 0, 6);
  return element(id, bytes);
}
