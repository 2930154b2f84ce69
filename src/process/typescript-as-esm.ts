import type { ResolveHook } from 'node:module';

/** A `.ts` file is an ES module even without `"type": "module"`, which `npm init` leaves out. */
export const resolve: ResolveHook = async (specifier, context, next) => {
  const resolved = await next(specifier, context);
  return /\.tsx?(\?|$)/.test(resolved.url) ? { ...resolved, format: 'module' } : resolved;
};
