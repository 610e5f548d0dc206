import type { JavaValue } from '@busway/model';

/** A Java argument as a module gets it. Anything that a JavaScript number would round is a bigint or stays text. */
export function toScript(value: JavaValue, type: string, objectOf: (handle: string) => unknown): unknown {
  if (value.kind === 'null') return null;
  if (value.kind === 'object') return objectOf(value.handle);
  if (value.kind === 'array')
    return value.items.map((item) => toScript(item, type.replace(/^\[L|;$|\[\]$/g, ''), objectOf));
  if (value.kind !== 'text') return value.value;
  const [name, text] = [type.replace(/^java\.\w+\./, '').toLowerCase(), value.value.trim()];
  const isWhole = /^(long|biginteger|int|integer|short|byte)$/.test(name);
  const form = isWhole
    ? /^[+-]?\d+$/
    : name === 'boolean'
      ? /^(true|false|1|0)$/
      : /^(double|float)$/.test(name) && /^[+-]?([\d.]+(e[+-]?\d+)?|INF)$|^NaN$/i;
  if (!form) return value.value;
  if (!form.test(text)) throw new Error(`The argument cannot be passed as ${type}`);
  if (name === 'boolean') return text === 'true' || text === '1';
  return name === 'long' || name === 'biginteger' ? BigInt(text) : Number(text.replace('INF', 'Infinity'));
}

/** `{xml}` is XML and `{decimal}` an exact number. Any other object is kept, for a later callout. */
export function fromScript(result: unknown, keep: (object: unknown) => JavaValue): JavaValue {
  if (result === undefined || result === null) return { kind: 'null' };
  if (result instanceof Uint8Array) return { kind: 'bytes', value: result };
  if (Array.isArray(result)) return { kind: 'array', items: result.map((item) => fromScript(item, keep)) };
  const text = (type: string, value: unknown = result): JavaValue => ({ kind: 'text', type, value: String(value) });
  if (typeof result === 'string') return text('java.lang.String');
  if (typeof result === 'boolean') return text('boolean');
  if (typeof result === 'bigint' || Number.isSafeInteger(result)) return text('java.math.BigInteger');
  if (typeof result === 'number') return text('double');
  const { xml, decimal } = result as { xml?: unknown; decimal?: unknown };
  if (typeof xml === 'string') return { kind: 'xml', value: xml };
  return typeof decimal === 'string' ? text('java.math.BigDecimal', decimal) : keep(result);
}
