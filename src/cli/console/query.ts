import { invalidArgument } from '../../runtime/arguments.js';
import { optionalNumberIn, optionalTextIn, type Params } from '../control/params.js';
import { MAX_PLOTS, type FieldRef, type Level, type Query } from './scene.js';

export const LEVELS: readonly Level[] = ['debug', 'info', 'warn', 'error'];

function isFieldRef(value: unknown): value is FieldRef {
  const { topic, path } = Object(value) as Params;
  const isPath = Array.isArray(path) && path.length <= 64;
  return typeof topic === 'string' && isPath && path.every((key) => typeof key === 'string');
}

export function parseQuery(params: Params): Query {
  const { plots = [] } = params;
  if (!Array.isArray(plots) || plots.length > MAX_PLOTS || !plots.every(isFieldRef)) {
    throw invalidArgument('The plots', `a list of at most ${MAX_PLOTS} fields`, plots);
  }
  return {
    at: optionalNumberIn(params, 'at'),
    machine: optionalTextIn(params, 'machine'),
    showsGraph: params.showsGraph === true,
    topic: optionalTextIn(params, 'topic'),
    camera: optionalTextIn(params, 'camera'),
    plots: plots.map(({ topic, path }) => ({ topic, path })),
    spanMs: Math.max(optionalNumberIn(params, 'spanMs') ?? 0, 1000),
    logLevel: LEVELS.find((level) => level === params.logLevel) ?? 'info',
    logText: optionalTextIn(params, 'logText')?.slice(0, 200) ?? '',
  };
}
