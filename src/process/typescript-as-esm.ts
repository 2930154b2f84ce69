import type { ResolveFnOutput, ResolveHook } from 'node:module';

/** A `.ts` file is an ES module even without `"type": "module"`, which `npm init` leaves out. */
export function asModule(resolved: ResolveFnOutput): ResolveFnOutput {
  return /\.tsx?(\?|$)/.test(resolved.url) ? { ...resolved, format: 'module' } : resolved;
}

export const resolve: ResolveHook = async (specifier, context, next) =>
  asModule(await next(specifier, context));
