/** One picture. Rows run from the top, without padding; for `jpeg`, `data` is a whole JPEG file. */
export interface VideoFrame {
  readonly width: number;
  readonly height: number;
  readonly format: 'rgb24' | 'rgba' | 'gray' | 'jpeg';
  readonly data: Uint8Array | Uint8ClampedArray;
}

export const MAX_SIDE = 8192;
export const BYTES_PER_PIXEL = { rgb24: 3, rgba: 4, gray: 1 } as const;

export function isSide(value: unknown): value is number {
  return Number.isInteger(value) && (value as number) >= 1 && (value as number) <= MAX_SIDE;
}

/** Says what is wrong with a message that should be a frame, if anything. */
export function faultOf(message: unknown): string | undefined {
  const { width, height, format, data } = (message ?? {}) as Partial<VideoFrame>;
  if (!isSide(width) || !isSide(height)) {
    return `its width and height must be whole numbers from 1 to ${MAX_SIDE}, not ${width} and ${height}`;
  }
  if (!(data instanceof Uint8Array || data instanceof Uint8ClampedArray)) {
    return 'its data must be a Uint8Array';
  }
  if (format === 'jpeg') {
    return data[0] === 0xff && data[1] === 0xd8 ? undefined : 'its data is not a JPEG file';
  }
  if (format === undefined || !Object.hasOwn(BYTES_PER_PIXEL, format)) {
    return `its format must be rgb24, rgba, gray or jpeg, not ${format}`;
  }
  const length = width * height * BYTES_PER_PIXEL[format];
  if (data.length === length) return undefined;
  return `${width}x${height} ${format} takes ${length} bytes, but its data has ${data.length}`;
}
