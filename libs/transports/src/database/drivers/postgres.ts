import pg from 'pg';
import {
  type Argument,
  type Connection,
  CONNECT_TIMEOUT_MS,
  type Datum,
  type Dialect,
  type Driver,
  type DriverSettings,
  joined,
  MAX_ROWS,
  type ProcedureCall,
  type ProcedureResult,
  quoted,
  render,
  type Result,
  type Row,
  type Shape,
  SqlDataError,
  type SqlValue,
  type Statement,
  tooManyRows,
} from '../sql';
import { plainText } from '../values';

const { builtins } = pg.types;
const typeNames = new Map<number, string>(Object.entries(builtins).map(([name, id]) => [id, name]));

/** Oracle keeps unquoted names in upper case and PostgreSQL in lower, so a name in upper case is taken as unquoted. */
const identifier = (name: string): string =>
  quoted(name, '"', (part, wasQuoted) => (wasQuoted && part !== part.toUpperCase() ? part : part.toLowerCase()));

const dialect: Dialect = {
  identifier,
  firstRows: (count) => ` LIMIT ${count}`,
  nextValue: (sequence) => ['SELECT nextval(', { type: 'text', value: identifier(sequence) }, ')'],
  longText: 'TEXT',
};

const readers = new Map<number, (text: string) => string>([
  [builtins.BOOL, (text) => String(text === 't')],
  [builtins.BYTEA, (text) => Buffer.from(text.slice(2), 'hex').toString('base64')],
]);
const asText = { getTypeParser: (id: number) => readers.get(id) ?? String } as pg.CustomTypesConfig;

function input(item: SqlValue): string | null {
  if (item.value === null) return null;
  if (item.type === 'binary') return `\\x${Buffer.from(item.value, 'base64').toString('hex')}`;
  return item.type === 'dateTime' ? item.value : plainText(item);
}

/** Arrays and records travel in PostgreSQL's text form, inside one bound value. */
function literal(shape: Shape, value: Datum): string | null {
  if (value === null || shape.kind === 'cursor') return null;
  if (shape.kind === 'scalar') return input({ type: shape.type, value: value as string });
  const member = (text: string | null, absent: string): string =>
    text === null ? absent : `"${text.replace(/["\\]/g, '\\$&')}"`;
  if (shape.kind === 'array') return `{${(value as Datum[]).map((item) => member(literal(shape.item, item), 'NULL'))}}`;
  const record = value as ReadonlyMap<string, Datum>;
  return `(${[...shape.fields].map(([name, field]) => member(literal(field, record.get(name) ?? null), ''))})`;
}

function parseLiteral(shape: Shape, text: string | null): Datum {
  if (text === null || shape.kind === 'cursor') return null;
  if (shape.kind === 'scalar') return shape.type === 'binary' ? readers.get(builtins.BYTEA)!(text) : text;
  const inner = text.replace(/^\[.*?=/, '').slice(1, -1);
  if (shape.kind === 'array' && inner === '') return [];
  const members = [...`${inner},`.matchAll(/(?:"((?:[^"\\]|\\[^]|"")*)"|([^,]*)),/g)].map(([, inQuotes, bare]) => {
    if (inQuotes !== undefined) return inQuotes.replace(/\\([^])|"(")/g, '$1$2');
    return bare === (shape.kind === 'array' ? 'NULL' : '') ? null : bare;
  });
  if (shape.kind === 'array') return members.map((member) => parseLiteral(shape.item, member));
  return new Map([...shape.fields].map(([name, field], at) => [name, parseLiteral(field, members[at] ?? null)]));
}

class PostgresConnection implements Connection {
  constructor(private readonly client: pg.PoolClient) {}

  execute(statement: Statement): Promise<Result> {
    // The server infers each value's type from its place, which `? IS NULL` does not give.
    const { text, values } = render(statement, (at, _, next) => (/^\s+is\s/i.test(next) ? `$${at}::text` : `$${at}`));
    const config = { text, values: values.map(input), rowMode: 'array', types: asText, queryMode: 'extended' };
    return new Promise((resolve, reject) => {
      const rows: Row[] = [];
      const query = new pg.Query(config);
      query.on('row', (row) => rows.length <= MAX_ROWS && rows.push(row as Row));
      query.on('error', reject);
      query.on('end', ({ fields, rowCount }) => {
        const columns = fields.map(({ name, dataTypeID }) => ({ name, sqlType: typeNames.get(dataTypeID) ?? 'OTHER' }));
        if (rows.length > MAX_ROWS) reject(tooManyRows());
        else resolve({ columns, rows, changed: rowCount ?? 0 });
      });
      this.client.query(query);
    });
  }

  /** PostgreSQL has no packages: a schema of the package's name stands for one. */
  async call(procedure: ProcedureCall): Promise<ProcedureResult> {
    const schema = procedure.package ?? procedure.schema;
    const name = identifier(schema ? `${schema}.${procedure.name}` : procedure.name);
    const { rows: kinds } = await this.execute([
      'SELECT prokind, proretset FROM pg_proc WHERE oid = to_regproc(',
      { type: 'text', value: name },
      ')',
    ]);
    const hasResult = procedure.arguments.some(({ direction }) => direction === 'result');
    const isFunction = kinds.length > 0 ? kinds[0][0] === 'f' : hasResult;
    const passed = procedure.arguments.filter(
      ({ direction }) => direction !== 'result' && !(isFunction && direction === 'out'),
    );
    const list = passed.map(({ name: parameter, shape, value }): Statement => {
      return [procedure.byName ? `${identifier(parameter)} => ` : '', { type: 'text', value: literal(shape, value) }];
    });
    const expanded = !hasResult || kinds[0]?.[1] === 'true';
    const verb = isFunction ? `SELECT ${expanded ? '* FROM ' : ''}` : 'CALL ';
    const result = await this.execute([`${verb}${name}(`, ...joined(list, ', '), ')']);
    const returned = procedure.arguments.filter(({ direction }) => direction !== 'in');
    if (kinds[0]?.[1] !== 'true') return { outputs: await this.outputs(returned, result), resultSets: [] };
    const cursor = returned.find(({ shape }) => shape.kind === 'cursor');
    return { outputs: new Map(cursor ? [[cursor.name, result]] : []), resultSets: cursor ? [] : [result] };
  }

  private async outputs(returned: readonly Argument[], { columns, rows }: Result): Promise<Map<string, Datum>> {
    if (columns.length < returned.length) {
      throw new SqlDataError(`The routine gave ${columns.length} values, and its schema expects ${returned.length}`);
    }
    const outputs = new Map<string, Datum>();
    for (const [position, { name, shape }] of returned.entries()) {
      const named = columns.findIndex((column) => column.name === name.toLowerCase());
      const text = rows[0][named < 0 ? position : named];
      if (shape.kind === 'cursor' && text !== null) {
        outputs.set(name, await this.execute([`FETCH ALL IN ${pg.escapeIdentifier(text)}`]));
      } else outputs.set(name, shape.kind === 'scalar' ? text : parseLiteral(shape, text));
    }
    return outputs;
  }

  async begin(timeoutMs: number): Promise<void> {
    await this.client.query(`BEGIN; SET LOCAL statement_timeout = ${Math.ceil(timeoutMs)}`);
  }

  async commit(): Promise<void> {
    await this.client.query('COMMIT');
  }

  async rollback(): Promise<void> {
    await this.client.query('ROLLBACK');
  }

  release(broken: boolean): void {
    this.client.release(broken);
  }
}

export function openDriver(settings: DriverSettings): Driver {
  const { host, port, database, username, password, tls, poolSize } = settings;
  const pool = new pg.Pool({
    ...{ host, port, database, user: username, password, ssl: tls ?? false, max: poolSize },
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    keepAlive: true,
    options: '-c DateStyle=ISO -c bytea_output=hex',
  });
  // A lost connection also fails the statement that uses it, which is where it is reported.
  pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}));
  const stateOf = (error: unknown): string | undefined => (error instanceof pg.DatabaseError ? error.code : undefined);
  return {
    dialect,
    connect: async () => new PostgresConnection(await pool.connect()),
    refusalCode: (error) => (/^(08|57P)/.test(stateOf(error) ?? '') ? undefined : stateOf(error)),
    isDuplicateKey: (error) => stateOf(error) === '23505',
    close: () => pool.end(),
  };
}
