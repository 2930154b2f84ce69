/** Settings are nested tables. An array is one value. */
export type Table = Record<string, unknown>;
export type Path = readonly string[];

export function isTable(value: unknown): value is Table {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

/** Whether the dotted `key` is `table` or lies in it. */
export function isWithin(key: string, table: string): boolean {
  return key === table || key.startsWith(`${table}.`);
}

export function valueAt(root: unknown, path: Path): unknown {
  let value = root;
  for (const name of path) {
    if (typeof value !== 'object' || value === null || !Object.hasOwn(value, name)) return;
    value = (value as Table)[name];
  }
  return value;
}

/** Assignment would take `__proto__` for the prototype. */
function put(table: Table, name: string, value: unknown): void {
  const property = { value, enumerable: true, writable: true, configurable: true };
  if (name === '__proto__') Object.defineProperty(table, name, property);
  else table[name] = value;
}

/** Lays `value` over what is at `path`. Tables merge, key by key; all else is replaced. */
export function mergeAt(root: Table, path: Path, value: unknown): void {
  let table = root;
  for (const name of isTable(value) ? path : path.slice(0, -1)) {
    if (!isTable(valueAt(table, [name]))) put(table, name, {});
    table = table[name] as Table;
  }
  if (!isTable(value)) return put(table, path.at(-1)!, value);
  for (const [name, inner] of Object.entries(value)) mergeAt(table, [name], inner);
}

export function copyOf(table: Table): Table {
  const copy = {};
  mergeAt(copy, [], table);
  return copy;
}

/** Each value that is not a table, and each empty table. */
export function* leavesOf(table: Table, above: Path = []): Generator<[Path, unknown]> {
  for (const [name, value] of Object.entries(table)) {
    const path = [...above, name];
    if (isTable(value) && Object.keys(value).length > 0) yield* leavesOf(value, path);
    else yield [path, value];
  }
}
