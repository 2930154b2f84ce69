import nodeModule, { type ResolveFnOutput } from 'node:module';

type Resolve = (specifier: string, context: object) => ResolveFnOutput;
/** What Node 20 and its types lack. */
interface InThreadHooks {
  registerHooks(hooks: {
    resolve(specifier: string, context: object, next: Resolve): ResolveFnOutput;
  }): void;
}

const ENABLED = Symbol.for('unros.typescript');

export const isTypeScript = (file: string): boolean => /\.[cm]?tsx?$/i.test(file);

/**
 * Lets this thread import TypeScript, with stack traces that name its lines. tsx is registered in
 * the process because its launcher kills a busy child on Ctrl-C.
 */
export function enableTypeScript(): Promise<void> {
  // Hooks belong to the thread, whichever app asked for them, and each registration slows imports.
  const thread = process as { [ENABLED]?: Promise<void> };
  return (thread[ENABLED] ??= registerHooks());
}

/** The versions in which tsx trusts `registerHooks`. Node 26 deprecates the older `register`. */
function hasInThreadHooks(): boolean {
  const [major = 0, minor = 0, patch = 0] = process.versions.node.split('.').map(Number);
  const since = { 22: 22_022_003, 24: 24_011_001 }[major] ?? 25_001_000;
  return major * 1_000_000 + minor * 1000 + patch >= since;
}

async function registerHooks(): Promise<void> {
  process.setSourceMapsEnabled(true);
  const tsx = await import('tsx/esm/api');
  // Ours goes first, so that tsx never takes a file for CommonJS and rewrites its URL.
  if (hasInThreadHooks()) {
    // Imported late to stay out of the core bundle, which the older hooks' thread would then load.
    const { asModule } = await import('./typescript-as-esm.js');
    (nodeModule as unknown as InThreadHooks).registerHooks({
      resolve: (specifier, context, next) => asModule(next(specifier, context)),
    });
  } else nodeModule.register('./typescript-as-esm.js', import.meta.url);
  tsx.register();
}
