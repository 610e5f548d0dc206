import type { XmlNode } from '@busway/xml';
import { invalid, unsupported } from '../../problem';
import { type Dialect, joined, type SqlType, type SqlValue, type Statement } from '../sql';
import { sqlTypeOf, sqlValue, type Zone } from '../values';
import { XSI } from '../elements';
import { columnOf, kindOf, type Table, textOf } from './mappings';

export interface Bindings {
  readonly dialect: Dialect;
  readonly zone: Zone;
  parameter(name: string, type: SqlType | undefined): SqlValue;
}

/** A value is bound as the type of the column that it is compared with, where there is one. */
export interface Term {
  readonly type?: SqlType;
  sql(bindings: Bindings, expected?: SqlType): Statement;
}

/** Each `_` stands for the next operand. */
const forms = new Map(
  Object.entries({
    ...{ equal: '_ = _', notEqual: '_ <> _', lessThan: '_ < _', lessThanEqual: '_ <= _' },
    ...{ greaterThan: '_ > _', greaterThanEqual: '_ >= _', like: '_ LIKE _', notLike: '_ NOT LIKE _' },
    ...{ and: '(_ AND _)', or: '(_ OR _)', not: 'NOT (_)', isNull: '_ IS NULL', notNull: '_ IS NOT NULL' },
    ...{ between: '_ BETWEEN _ AND _', toUpperCase: 'UPPER(_)', toLowerCase: 'LOWER(_)' },
    ...{ ascending: '_ ASC', descending: '_ DESC' },
  }),
);

/** A column of the root table, or through relations to one row, of another. */
function columnTerm(path: readonly string[], table: Table, depth = 0): Term {
  const alias = `t${depth}`;
  if (path.length === 1) {
    const column = table.fields.find(({ attribute }) => attribute === path[0])?.column;
    if (!column) throw invalid(`A query uses ${path[0]}, which ${table.name} does not map`);
    return { type: table.columns.get(column), sql: ({ dialect }) => [`${alias}.${dialect.identifier(column)}`] };
  }
  const relation = table.relations.find(({ attribute, many }) => attribute === path[0] && !many);
  if (!relation) throw unsupported(`A condition on the many ${path[0]} of ${table.name} is not supported`);
  const inner = columnTerm(path.slice(1), relation.target, depth + 1);
  return {
    type: inner.type,
    sql(bindings) {
      const { identifier } = bindings.dialect;
      const link = relation.pairs.map(
        ([own, theirs]) => `t${depth + 1}.${identifier(theirs)} = ${alias}.${identifier(own)}`,
      );
      const from = ` FROM ${identifier(relation.target.name)} t${depth + 1} WHERE ${link.join(' AND ')})`;
      return ['(SELECT ', ...inner.sql(bindings), from];
    },
  };
}

/** Compiles a TopLink expression over a table whose alias is `t0`. */
export function termOf(node: XmlNode, table: Table): Term {
  const kind = kindOf(node);
  if (kind === 'query-key-expression') {
    const path: string[] = [];
    for (let step: XmlNode | undefined = node; step?.attribute('name'); step = step.element('base'))
      path.unshift(step.attribute('name')!);
    return columnTerm(path, table);
  }
  if (kind === 'field-expression') {
    const column = columnOf(node.element('field'));
    return { type: table.columns.get(column), sql: ({ dialect }) => [`t0.${dialect.identifier(column)}`] };
  }
  if (kind === 'parameter-expression') {
    const name = columnOf(node.element('parameter'));
    return { sql: (bindings, expected) => [bindings.parameter(name, expected)] };
  }
  if (kind === 'constant-expression') {
    const value = node.element('value');
    const type = sqlTypeOf(value?.attribute('type', XSI)?.replace(/.*:/, '') ?? 'string');
    return {
      sql: ({ zone }, expected) => [sqlValue(expected ?? type, value?.stringValue ?? null, 'a constant', zone)],
    };
  }
  const name = node.attribute('operator') ?? node.attribute('function') ?? kind;
  const operands = (node.element('arguments')?.elements() ?? [node.element('left'), node.element('right')]).flatMap(
    (operand) => (operand ? [termOf(operand, table)] : []),
  );
  const pieces = forms.get(name)?.split('_');
  if (pieces?.length !== operands.length + 1) throw unsupported(`The query operator ${name} is not supported`);
  const type = /like|Case/i.test(name) ? 'text' : operands.find((operand) => operand.type)?.type;
  return { sql: (bindings) => pieces.flatMap((piece, at) => [piece, ...(operands[at]?.sql(bindings, type) ?? [])]) };
}

export interface NamedQuery {
  /** The query's own SQL, in place of the rest. */
  readonly sql?: string;
  readonly maxRows: number;
  conditions(bindings: Bindings): Statement[];
  order(bindings: Bindings): Statement;
}

export function namedQuery(table: Table, name: string): NamedQuery {
  const query = table.queries.find((candidate) => candidate.attribute('name') === name);
  if (!query) throw invalid(`The mappings of ${table.name} have no query ${name}`);
  const criteria = query.elements('criteria').map((node) => termOf(node, table));
  const order = (query.element('order-by-expressions')?.elements() ?? []).map((node) => termOf(node, table));
  if (query.element('call') && !query.find('call', 'sql'))
    throw unsupported(`The call in the query ${name} is not SQL`);
  return {
    sql: textOf(query, 'call', 'sql') || undefined,
    maxRows: Number(textOf(query, 'max-rows')),
    conditions: (bindings) => criteria.map((term) => term.sql(bindings)),
    order: (bindings) =>
      joined(
        order.map((term) => term.sql(bindings)),
        ', ',
      ),
  };
}
