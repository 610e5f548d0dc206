import oracledb from 'oracledb';
import { codeOf } from '../../failure';
import {
  type Argument,
  type Connection,
  CONNECT_TIMEOUT_MS,
  type Datum,
  type Driver,
  type DriverSettings,
  MAX_ROWS,
  type ProcedureCall,
  type ProcedureResult,
  type Result,
  type Rows,
  type Shape,
  SqlDataError,
  type SqlValue,
  type Statement,
  tooManyRows,
} from '../sql';
import { plainNumber, plainText } from '../values';
import { oracleBlock, oracleDialect, oracleStatement, SESSION_SETUP } from './oracle-sql';

const MAX_VARCHAR_BYTES = 32_767;
const lostConnection = /^ORA-(00028|01012|01033|01034|01089|01092|02396|031\d\d|12[15]\d\d)$/;

const options: oracledb.ExecuteOptions = {
  outFormat: oracledb.OUT_FORMAT_ARRAY,
  maxRows: MAX_ROWS + 1,
  fetchTypeHandler({ dbType }) {
    if (dbType === oracledb.DB_TYPE_BLOB) return { type: oracledb.BUFFER };
    const asText: unknown[] = [oracledb.DB_TYPE_NUMBER, oracledb.DB_TYPE_CLOB, oracledb.DB_TYPE_NCLOB];
    return asText.includes(dbType) ? { type: oracledb.STRING } : undefined;
  },
};

/** The driver reads a time that has no zone as one in the zone of this process. */
function textOf(value: unknown, sqlType: string): string | null {
  if (value === null || value === undefined) return null;
  if (value instanceof Date) {
    if (/ZONE/.test(sqlType)) return value.toISOString();
    const [day, time] = [
      [value.getFullYear(), value.getMonth() + 1, value.getDate()],
      [value.getHours(), value.getMinutes(), value.getSeconds()],
    ];
    const padded = (parts: number[]): string[] => parts.map((part) => String(part).padStart(2, '0'));
    return `${padded(day).join('-').padStart(10, '0')} ${padded(time).join(':')}.${value.toISOString().slice(-4, -1)}`;
  }
  if (Buffer.isBuffer(value)) return value.toString('base64');
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

function rowsOf(metaData: readonly { name: string; dbTypeName?: string }[], rows: unknown[][]): Rows {
  if (rows.length > MAX_ROWS) throw tooManyRows();
  const columns = metaData.map(({ name, dbTypeName }) => ({ name, sqlType: dbTypeName ?? 'OTHER' }));
  return { columns, rows: rows.map((row) => row.map((value, at) => textOf(value, columns[at].sqlType))) };
}

function input(item: SqlValue): oracledb.BindParameter {
  if (item.type === 'binary') {
    return { type: oracledb.BUFFER, val: item.value === null ? null : Buffer.from(item.value, 'base64') };
  }
  const val = plainText(item);
  return { type: Buffer.byteLength(val ?? '') > MAX_VARCHAR_BYTES ? oracledb.CLOB : oracledb.STRING, val };
}

/** Inside an object the driver takes no text for a number, so one that a double would change is refused. */
export function member(shape: Shape, value: Datum): unknown {
  if (value === null || shape.kind === 'cursor') return null;
  if (shape.kind === 'array') return (value as Datum[]).map((item) => member(shape.item, item));
  if (shape.kind === 'record') {
    const record = value as ReadonlyMap<string, Datum>;
    return Object.fromEntries(
      [...shape.fields].map(([name, field]) => [name, member(field, record.get(name) ?? null)]),
    );
  }
  const text = value as string;
  if (shape.type === 'binary') return Buffer.from(text, 'base64');
  if (shape.type === 'boolean') return text === 'true';
  if (shape.type === 'text') return text;
  if (shape.type !== 'number') {
    const [date, time = '00:00:00'] = plainText({ type: shape.type, value: text })!.split(' ');
    return new Date(`${date}T${time}`);
  }
  const digits = text.includes('.') ? text.replace(/\.?0*$/, '') : text;
  if (plainNumber(String(Number(digits))) === digits) return Number(digits);
  if (!digits.includes('.')) return BigInt(digits);
  throw new SqlDataError('A decimal inside an Oracle object or array may have at most 15 significant digits');
}

function bindOf({ direction, shape, value }: Argument): oracledb.BindParameter {
  const dir = direction === 'in' ? oracledb.BIND_IN : direction === 'inout' ? oracledb.BIND_INOUT : oracledb.BIND_OUT;
  if (shape.kind === 'cursor') return { dir: oracledb.BIND_OUT, type: oracledb.CURSOR };
  if (shape.kind !== 'scalar') return { dir, type: shape.typeName, val: member(shape, value) };
  const bind = { ...input({ type: shape.type, value: value as string | null }), dir };
  if (/CLOB|XMLTYPE/i.test(shape.sqlType)) return { ...bind, type: oracledb.CLOB };
  return /BLOB/i.test(shape.sqlType) ? { ...bind, type: oracledb.BLOB } : { ...bind, maxSize: MAX_VARCHAR_BYTES };
}

async function datumOf(shape: Shape, value: unknown): Promise<Datum> {
  if (value === null || value === undefined) return null;
  if (shape.kind === 'cursor') {
    const cursor = value as oracledb.ResultSet<unknown[]>;
    try {
      return rowsOf(cursor.metaData, await cursor.getRows(MAX_ROWS + 1));
    } finally {
      await cursor.close();
    }
  }
  if (shape.kind === 'scalar') {
    const lob = value as Partial<oracledb.Lob>;
    return textOf(lob.getData ? await lob.getData() : value, shape.sqlType);
  }
  if (shape.kind === 'array') {
    const items: Datum[] = [];
    for (const item of (value as { getValues(): unknown[] }).getValues()) items.push(await datumOf(shape.item, item));
    return items;
  }
  const record = new Map<string, Datum>();
  for (const [name, field] of shape.fields) record.set(name, await datumOf(field, Reflect.get(value, name)));
  return record;
}

class OracleConnection implements Connection {
  constructor(private readonly connection: oracledb.Connection) {}

  async execute(statement: Statement): Promise<Result> {
    const { text, values } = oracleStatement(statement);
    const binds = Object.fromEntries(values.map((value, index) => [`b${index + 1}`, input(value)]));
    const { metaData, rows, rowsAffected } = await this.connection.execute<unknown[]>(text, binds, options);
    return { ...rowsOf(metaData ?? [], rows ?? []), changed: rowsAffected ?? 0 };
  }

  async call(procedure: ProcedureCall): Promise<ProcedureResult> {
    const binds = Object.fromEntries(procedure.arguments.map((argument, at) => [`p${at}`, bindOf(argument)]));
    const result = await this.connection.execute<object>(oracleBlock(procedure), binds, {
      ...options,
      resultSet: true,
    });
    const outputs = new Map<string, Datum>();
    for (const [at, { name, direction, shape }] of procedure.arguments.entries()) {
      if (direction !== 'in') outputs.set(name, await datumOf(shape, Reflect.get(result.outBinds!, `p${at}`)));
    }
    const resultSets: Rows[] = [];
    for (const cursor of result.implicitResults ?? [])
      resultSets.push((await datumOf({ kind: 'cursor' }, cursor)) as Rows);
    return { outputs, resultSets };
  }

  async begin(timeoutMs: number): Promise<void> {
    this.connection.callTimeout = Math.ceil(timeoutMs);
  }

  commit(): Promise<void> {
    return this.connection.commit();
  }

  rollback(): Promise<void> {
    return this.connection.rollback();
  }

  release(broken: boolean): void {
    this.connection.close({ drop: broken }).catch(() => {});
  }
}

export async function openDriver(settings: DriverSettings): Promise<Driver> {
  const { host, port, database, username, password, tls, poolSize } = settings;
  // Numbers inside objects arrive as text, and the driver makes floating point of them unless it has a converter.
  Reflect.set(oracledb, 'dbObjectTypeHandler', ({ type }: { type: unknown }) =>
    type === oracledb.DB_TYPE_NUMBER ? { converter: (text: unknown) => text } : undefined,
  );
  const pool = await oracledb.createPool({
    connectString: `${tls ? 'tcps' : 'tcp'}://${host.includes(':') ? `[${host}]` : host}:${port}/${database}`,
    user: username,
    password,
    walletContent: tls?.ca,
    poolMin: 0,
    poolMax: poolSize,
    connectTimeout: CONNECT_TIMEOUT_MS / 1000,
    queueTimeout: CONNECT_TIMEOUT_MS,
    sessionCallback: (connection, _tag, done) => void connection.execute(SESSION_SETUP).then(() => done(), done),
  });
  return {
    dialect: oracleDialect,
    connect: async () => new OracleConnection(await pool.getConnection()),
    refusalCode(error) {
      const code = codeOf(error);
      return code.startsWith('ORA-') && !lostConnection.test(code) ? String(Number(code.slice(4))) : undefined;
    },
    isDuplicateKey: (error) => codeOf(error) === 'ORA-00001',
    close: () => pool.close(10),
  };
}
