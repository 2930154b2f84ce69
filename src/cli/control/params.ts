import { invalidArgument } from '../../runtime/arguments.js';

/** The parameters of a request, which may hold anything. */
export type Params = Readonly<Record<string, unknown>>;

export function textIn(params: Params, key: string): string {
  const value = params[key];
  if (typeof value === 'string') return value;
  throw invalidArgument(`The request's "${key}"`, 'text', value);
}

export function optionalTextIn(params: Params, key: string): string | undefined {
  return params[key] === undefined ? undefined : textIn(params, key);
}

export function optionalNumberIn(params: Params, key: string): number | undefined {
  const value = params[key];
  if (value === undefined || Number.isFinite(value)) return value as number | undefined;
  throw invalidArgument(`The request's "${key}"`, 'a number', value);
}
