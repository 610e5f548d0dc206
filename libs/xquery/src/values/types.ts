/** Values of one family share a representation, and casts and operators treat them alike. */
export const enum Family {
  Integer,
  Decimal,
  Float,
  Double,
  Untyped,
  String,
  Uri,
  Boolean,
  Duration,
  Moment,
  Binary,
  QName,
  Abstract,
}

export class AtomicType {
  /** With the `xs:` prefix. */
  readonly name: string;

  constructor(
    readonly local: string,
    readonly base: AtomicType | undefined,
    readonly family: Family,
  ) {
    this.name = `xs:${local}`;
  }

  derivesFrom(other: AtomicType): boolean {
    return this === other || (this.base !== undefined && this.base.derivesFrom(other));
  }

  get isNumeric(): boolean {
    return this.family <= Family.Double;
  }

  get isTextual(): boolean {
    return this.family >= Family.Untyped && this.family <= Family.Uri;
  }
}

export const atomicTypes = new Map<string, AtomicType>();

function define(local: string, base: AtomicType | undefined, family = base!.family): AtomicType {
  const type = new AtomicType(local, base, family);
  atomicTypes.set(local, type);
  return type;
}

const anyAtomic = define('anyAtomicType', undefined, Family.Abstract);
const decimal = define('decimal', anyAtomic, Family.Decimal);
const duration = define('duration', anyAtomic, Family.Duration);

export const xs = {
  anyAtomic,
  untyped: define('untypedAtomic', anyAtomic, Family.Untyped),
  string: define('string', anyAtomic, Family.String),
  anyURI: define('anyURI', anyAtomic, Family.Uri),
  boolean: define('boolean', anyAtomic, Family.Boolean),
  decimal,
  integer: define('integer', decimal, Family.Integer),
  float: define('float', anyAtomic, Family.Float),
  double: define('double', anyAtomic, Family.Double),
  duration,
  yearMonthDuration: define('yearMonthDuration', duration),
  dayTimeDuration: define('dayTimeDuration', duration),
  dateTime: define('dateTime', anyAtomic, Family.Moment),
  date: define('date', anyAtomic, Family.Moment),
  time: define('time', anyAtomic, Family.Moment),
  hexBinary: define('hexBinary', anyAtomic, Family.Binary),
  base64Binary: define('base64Binary', anyAtomic, Family.Binary),
  QName: define('QName', anyAtomic, Family.QName),
  NOTATION: define('NOTATION', anyAtomic, Family.Abstract),
} as const;

for (const local of ['gYearMonth', 'gYear', 'gMonthDay', 'gDay', 'gMonth']) define(local, anyAtomic, Family.Moment);

for (const [local, base] of [
  ['normalizedString', 'string'],
  ['token', 'normalizedString'],
  ['language', 'token'],
  ['NMTOKEN', 'token'],
  ['Name', 'token'],
  ['NCName', 'Name'],
  ['ID', 'NCName'],
  ['IDREF', 'NCName'],
  ['ENTITY', 'NCName'],
]) {
  define(local, atomicTypes.get(base));
}

export const integerRanges = new Map<AtomicType, readonly [min: number | bigint, max: number | bigint]>();

for (const [local, base, min, max] of [
  ['nonPositiveInteger', 'integer', -Infinity, 0],
  ['negativeInteger', 'nonPositiveInteger', -Infinity, -1],
  ['long', 'integer', -(2n ** 63n), 2n ** 63n - 1n],
  ['int', 'long', -(2 ** 31), 2 ** 31 - 1],
  ['short', 'int', -32768, 32767],
  ['byte', 'short', -128, 127],
  ['nonNegativeInteger', 'integer', 0, Infinity],
  ['positiveInteger', 'nonNegativeInteger', 1, Infinity],
  ['unsignedLong', 'nonNegativeInteger', 0, 2n ** 64n - 1n],
  ['unsignedInt', 'unsignedLong', 0, 2 ** 32 - 1],
  ['unsignedShort', 'unsignedInt', 0, 65535],
  ['unsignedByte', 'unsignedShort', 0, 255],
] as const) {
  integerRanges.set(define(local, atomicTypes.get(base)), [min, max]);
}
