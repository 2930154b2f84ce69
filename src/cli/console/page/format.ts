import type { FieldRef } from '../scene.js';

/** As in the terminal's log: `0:01.25`. */
export function clock(ms: number): string {
  const hundredths = Math.floor(Math.max(ms, 0) / 10);
  const two = (value: number): string => String(Math.floor(value)).padStart(2, '0');
  const minutes = Math.floor(hundredths / 6000);
  const head = minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${two(minutes % 60)}`;
  return `${head}:${two((hundredths / 100) % 60)}.${two(hundredths % 100)}`;
}

export function figure(value: number): string {
  return String(Math.abs(value) >= 1000 ? Math.round(value) : Number(value.toPrecision(3)));
}

export function fieldName({ topic, path }: FieldRef): string {
  return `${topic} ${path.join('.')}`.trimEnd();
}

/** A path without the app's name, which every path starts with. */
export function shortPath(path: string, app: string): string {
  return path.startsWith(`${app}/`) ? path.slice(app.length + 1) : path;
}

export function bytesOf(base64: string): Uint8Array<ArrayBuffer> {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}

/** A colour of the style sheet, for what is drawn on a canvas. */
export function colour(name: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}
