import { element, Name, type XmlNode } from '@busway/xml';
import type { Messages, Spec } from '../../jca/adapter';
import { invalid } from '../../problem';
import { isNil, valueIn } from '../elements';
import type { Operation } from '../operation';
import { joined, SqlDataError, type Statement } from '../sql';
import type { Relation, Table } from './mappings';
import { keyOf, Records, type TableRow, type Values } from './records';

type Mode = 'insert' | 'update' | 'merge';

const modes = new Map<string, Mode | 'delete'>([
  ['insert', 'insert'],
  ['update', 'update'],
  ['merge', 'merge'],
  ['write', 'merge'],
  ['delete', 'delete'],
]);

const textsOf = (values: Values): TableRow => new Map([...values].map(([column, { value }]) => [column, value]));

/** Writes elements as rows. A key that the database gives is put into its element, which becomes the answer. */
export class Writer {
  private readonly deleted = new Set<string>();

  constructor(
    private readonly records: Records,
    /** An element that is left out leaves its column alone. Otherwise it stands for NULL. */
    private readonly detectOmissions = true,
  ) {}

  async write(mode: Mode, table: Table, node: XmlNode, fromParent: Values = new Map()): Promise<Values> {
    const values = this.valuesIn(table, node);
    for (const relation of table.relations.filter(({ holdsKey, readOnly }) => holdsKey && !readOnly)) {
      const child = node.element(relation.attribute);
      if (!child && this.detectOmissions) continue;
      const related =
        child && !isNil(child)
          ? await this.write(mode === 'update' ? mode : 'merge', relation.target, child)
          : undefined;
      for (const [own, theirs] of relation.pairs) {
        if (related || !values.has(own)) values.set(own, related?.get(theirs) ?? this.records.value(table, own, null));
      }
    }
    for (const [column, value] of fromParent) values.set(column, value);
    const found = mode !== 'insert' && (await this.update(table, values, mode === 'update'));
    if (!found && mode === 'update') return values;
    if (!found) await this.insert(table, values, node);
    for (const relation of table.relations.filter(({ holdsKey, readOnly }) => !holdsKey && !readOnly)) {
      const holder = node.element(relation.attribute);
      if (holder) await this.writeRelated(found ? mode : 'insert', relation, holder, textsOf(values));
    }
    return values;
  }

  /** A row that this one points to goes only if the message holds it too. */
  async deleteElement(table: Table, node: XmlNode): Promise<void> {
    const key = this.keyIn(table, this.valuesIn(table, node), true)!;
    for (const row of await this.records.select(table, this.records.equalities(key))) await this.deleteRow(table, row);
    for (const { attribute, target, holdsKey, owned } of table.relations) {
      const child = node.element(attribute);
      if (holdsKey && owned && child && !isNil(child)) await this.deleteElement(target, child);
    }
  }

  async deleteRow(table: Table, row: TableRow): Promise<void> {
    const { records } = this;
    const identity = JSON.stringify([table.name, keyOf(table, row)]);
    if (this.deleted.has(identity)) return;
    this.deleted.add(identity);
    for (const relation of table.relations.filter(({ holdsKey, owned }) => !holdsKey && owned)) {
      const children = await records.select(relation.target, records.equalities(records.link(relation, row)));
      for (const child of children) await this.deleteRow(relation.target, child);
    }
    const name = records.transaction.dialect.identifier(table.name);
    await records.transaction.execute([
      `DELETE FROM ${name}`,
      ...this.where(records.keyValues(table, keyOf(table, row))),
    ]);
  }

  /** Whether there was such a row. */
  async update(table: Table, values: Values, needsKey: boolean): Promise<boolean> {
    const { records } = this;
    const key = this.keyIn(table, values, needsKey);
    if (!key) return false;
    const changes = records.equalities(new Map([...values].filter(([column]) => !key.has(column))));
    if (changes.length === 0) return (await records.select(table, records.equalities(key))).length > 0;
    const name = records.transaction.dialect.identifier(table.name);
    return (
      (await records.transaction.execute([`UPDATE ${name} SET `, ...joined(changes, ', '), ...this.where(key)]))
        .changed > 0
    );
  }

  /** A merge makes the owned rows those of the message: it also deletes the ones that the message lacks. */
  private async writeRelated(mode: Mode, relation: Relation, holder: XmlNode, parent: TableRow): Promise<void> {
    const { records } = this;
    const { target } = relation;
    const link = records.link(relation, parent);
    const before = mode === 'merge' && relation.owned ? await records.select(target, records.equalities(link)) : [];
    const kept = new Set<string>();
    for (const child of relation.many ? holder.elements() : isNil(holder) ? [] : [holder]) {
      const key = this.keyIn(target, await this.write(mode, target, child, link), false);
      // The database decides which row a key means: 7.0 may be 7, and letter case may not count.
      const rows = key && before.length > 0 ? await records.select(target, records.equalities(key)) : [];
      for (const row of rows) kept.add(JSON.stringify(keyOf(target, row)));
    }
    for (const row of before) if (!kept.has(JSON.stringify(keyOf(target, row)))) await this.deleteRow(target, row);
  }

  private async insert(table: Table, values: Values, node: XmlNode): Promise<void> {
    const { dialect, execute } = this.records.transaction;
    const { sequence } = table;
    const generates = sequence && /^0?$/.test(values.get(sequence.column)?.value ?? '');
    const assign = (key: string | null): void => {
      values.set(sequence!.column, this.records.value(table, sequence!.column, key));
      const attribute = table.fields.find(({ column }) => column === sequence!.column)?.attribute;
      if (!attribute) return;
      const old = node.element(attribute);
      node.insert(element(new Name(node.name.uri, attribute, node.name.prefix), [key ?? '']), old ?? node.firstChild);
      old?.remove();
    };
    if (generates) values.delete(sequence.column);
    if (generates && dialect.nextValue) assign((await execute(dialect.nextValue(sequence.name))).rows[0][0]);
    if (values.size === 0) throw new SqlDataError(`${node.name.local} has no field of ${table.name}`);
    const { generatedKey } = await execute([
      `INSERT INTO ${dialect.identifier(table.name)} (${[...values.keys()].map(dialect.identifier).join(', ')}) VALUES (`,
      ...joined(
        [...values.values()].map((value) => [value]),
        ', ',
      ),
      ')',
    ]);
    if (generates && !dialect.nextValue) assign(generatedKey ?? null);
  }

  private valuesIn(table: Table, node: XmlNode): Values {
    const values: Values = new Map();
    for (const { attribute, column, readOnly } of table.fields) {
      const child = node.element(attribute);
      const isRelation = table.relations.some((relation) => relation.attribute === attribute);
      if (isRelation || (!child && (this.detectOmissions || readOnly))) continue;
      values.set(column, valueIn(child, table.columns.get(column)!, this.records.transaction.zone));
    }
    return values;
  }

  private keyIn(table: Table, values: Values, required: boolean): Values | undefined {
    const absent = table.key.find((column) => (values.get(column)?.value ?? null) === null);
    if (absent && required) throw new SqlDataError(`The message gives no value for the key ${absent} of ${table.name}`);
    return absent ? undefined : new Map(table.key.map((column) => [column, values.get(column)!]));
  }

  private where(key: Values): Statement {
    if (key.size === 0) throw new SqlDataError('The mappings give the table no primary key');
    return [' WHERE ', ...joined(this.records.equalities(key), ' AND ')];
  }
}

export function writeOperation(spec: Spec, { input, output }: Messages, table: Table): Operation {
  const mode = modes.get(spec.need('DmlType').toLowerCase());
  if (!mode) throw invalid(`The DmlType "${spec.get('DmlType')}" is none of ${[...modes.keys()].join(', ')}`);
  return {
    writes: true,
    timeoutMs: spec.number('QueryTimeout', 0) * 1000,
    async run(payload, transaction) {
      const expected = input?.name.local ?? payload?.name.local;
      if (!payload || payload.name.local !== expected) throw new SqlDataError(`${spec.operation} takes a ${expected}`);
      const writer = new Writer(new Records(transaction), spec.flag('DetectOmissions', true));
      for (const node of payload.elements()) {
        await (mode === 'delete' ? writer.deleteElement(table, node) : writer.write(mode, table, node));
      }
      return output && payload.copy();
    },
  };
}
