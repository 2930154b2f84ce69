const isObject = (value: unknown): value is object => Object(value) === value;

/** Remembers errors without keeping them alive. Of those that are not objects, only the last. */
export class ErrorSet {
  private readonly objects = new WeakSet<object>();
  private last: { readonly error: unknown } | undefined;

  add(error: unknown): void {
    if (isObject(error)) this.objects.add(error);
    else this.last = { error };
  }

  has(error: unknown): boolean {
    if (isObject(error)) return this.objects.has(error);
    return this.last !== undefined && this.last.error === error;
  }
}
