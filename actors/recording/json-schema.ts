interface JsonSchema {
  type: string;
  properties?: Record<string, JsonSchema>;
  items?: JsonSchema;
}

const MAX_PROPERTIES = 1024;

/**
 * Describes a topic by its first message, in the subset of JSON Schema that Foxglove reads. A field
 * whose type cannot be told (null, an empty list, a list of lists) is left out, which allows it.
 */
export function inferJsonSchema(json: string): string {
  return JSON.stringify(describe(JSON.parse(json)));
}

function describe(value: unknown): JsonSchema | undefined {
  if (value === null || value === undefined) return undefined;
  if (typeof value !== 'object') return { type: typeof value };
  if (Array.isArray(value)) {
    const items = describe(value[0]);
    return items && items.type !== 'array' ? { type: 'array', items } : undefined;
  }
  const { $unros: kind } = value as { $unros?: string };
  if (kind === 'number') return { type: 'number' };
  if (kind === 'undefined') return undefined;
  const properties = Object.entries(value)
    .slice(0, MAX_PROPERTIES)
    .flatMap(([key, item]) => {
      const schema = describe(item);
      return schema ? [[key, schema] as const] : [];
    });
  return { type: 'object', properties: Object.fromEntries(properties) };
}
