import type { Runtime, Session } from 'node:inspector/promises';

const KEY = 'unros.closures';

/** Reads the variables that a function can see, without calling it, as a debugger would. */
export class Closures {
  private constructor(
    private readonly session: Session,
    /** Values pass between this code and the inspector through here. */
    private readonly hatch: { value?: unknown },
    private readonly hatchId: string,
  ) {}

  /** Resolves to nothing in a Node.js that was built without the inspector. It opens no port. */
  static async open(): Promise<Closures | undefined> {
    if (!process.features.inspector) return undefined;
    const session = new (await import('node:inspector/promises')).Session();
    session.connect();
    const hatch = {};
    Reflect.set(globalThis, Symbol.for(KEY), hatch);
    const expression = `globalThis[Symbol.for('${KEY}')]`;
    const evaluated = session.post('Runtime.evaluate', { expression });
    Reflect.deleteProperty(globalThis, Symbol.for(KEY));
    return new Closures(session, hatch, (await evaluated).result.objectId!);
  }

  /** The objects and functions that these names mean just outside `owner`. Globals are left out. */
  async valuesOf(owner: object, names: ReadonlySet<string>): Promise<Map<string, unknown>> {
    this.hatch.value = owner;
    const { internalProperties } = await this.propertiesOf(await this.call('return this.value'));
    const scopes = internalProperties?.find(({ name }) => name === '[[Scopes]]')?.value;
    const values = new Map<string, unknown>();
    for (const { value: scope } of scopes ? (await this.propertiesOf(scopes)).result : []) {
      if (!scope?.objectId || scope.description === 'Global') continue;
      for (const { name, value } of (await this.propertiesOf(scope)).result) {
        if (!names.has(name) || values.has(name)) continue;
        await this.call('this.value = given', value?.objectId);
        values.set(name, this.hatch.value);
      }
    }
    return values;
  }

  close(): void {
    this.session.disconnect();
  }

  private async call(body: string, given?: string): Promise<Runtime.RemoteObject> {
    const { result } = await this.session.post('Runtime.callFunctionOn', {
      objectId: this.hatchId,
      functionDeclaration: `function (given) { ${body} }`,
      arguments: [{ objectId: given }],
    });
    return result;
  }

  private propertiesOf(object: Runtime.RemoteObject): Promise<Runtime.GetPropertiesReturnType> {
    return this.session.post('Runtime.getProperties', {
      objectId: object.objectId!,
      ownProperties: true,
    });
  }
}
