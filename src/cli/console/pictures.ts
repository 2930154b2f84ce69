import type { Picture } from './scene.js';

export const MAX_PICTURE_SIDE = 640;
export const MAX_PICTURE_FILE_BYTES = 4 * 2 ** 20;

/** Bytes in a pixel, and where its red, green and blue are: for our formats, then ROS's encodings. */
const LAYOUTS: Readonly<Record<string, readonly [size: number, r: number, g: number, b: number]>> =
  {
    rgb24: [3, 0, 1, 2],
    rgba: [4, 0, 1, 2],
    gray: [1, 0, 0, 0],
    rgb8: [3, 0, 1, 2],
    rgba8: [4, 0, 1, 2],
    bgr8: [3, 2, 1, 0],
    bgra8: [4, 2, 1, 0],
    mono8: [1, 0, 0, 0],
  };

interface Frame {
  readonly width: number;
  readonly height: number;
  readonly format?: unknown;
  readonly encoding?: unknown;
  readonly step?: number;
  readonly data: Uint8Array | Uint8ClampedArray;
}

export const isCount = (value: unknown): value is number =>
  Number.isInteger(value) && (value as number) > 0;

export const base64Of = ({ buffer, byteOffset, byteLength }: ArrayBufferView): string =>
  Buffer.from(buffer, byteOffset, byteLength).toString('base64');

const isFile = ({ format }: Frame): boolean =>
  typeof format === 'string' && /jpeg|png/.test(format);

function layoutOf({ format, encoding }: Frame): (typeof LAYOUTS)[string] | undefined {
  const name = format ?? encoding;
  return typeof name === 'string' && Object.hasOwn(LAYOUTS, name) ? LAYOUTS[name] : undefined;
}

/** Whether a message is a `VideoFrame`, or a `sensor_msgs` Image or CompressedImage. */
export function isFrame(message: unknown): message is Frame {
  const frame = Object(message) as Frame;
  const { width, height, data } = frame;
  if (!(data instanceof Uint8Array || data instanceof Uint8ClampedArray)) return false;
  if (isFile(frame)) return data.length <= MAX_PICTURE_FILE_BYTES;
  const size = layoutOf(frame)?.[0];
  return !!size && isCount(width) && isCount(height) && data.length >= width * height * size;
}

/** A frame for the page. A large one is thinned, which reads only the pixels that are kept. */
export function pictureOf(topic: string, frame: unknown): Picture | undefined {
  if (!isFrame(frame)) return undefined;
  const { data } = frame;
  if (isFile(frame)) return { topic, width: 0, height: 0, format: 'file', base64: base64Of(data) };
  const [size, red, green, blue] = layoutOf(frame)!;
  const rowBytes = isCount(frame.step) ? frame.step : frame.width * size;
  const stride = Math.ceil(Math.max(frame.width, frame.height) / MAX_PICTURE_SIDE);
  const [width, height] = [Math.ceil(frame.width / stride), Math.ceil(frame.height / stride)];
  const pixels = new Uint8Array(width * height * 3);
  for (let y = 0, to = 0; y < height; y++) {
    for (let x = 0, from = y * stride * rowBytes; x < width; x++, from += stride * size) {
      pixels[to++] = data[from + red]!;
      pixels[to++] = data[from + green]!;
      pixels[to++] = data[from + blue]!;
    }
  }
  return { topic, width, height, format: 'rgb', base64: base64Of(pixels) };
}
