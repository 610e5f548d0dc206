import { mkdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { Worker } from 'node:worker_threads';
import type { Database, Row, Statement } from './database';

const threadSource = `
const { parentPort, workerData } = require('node:worker_threads');
const Sqlite = require(workerData.driver);
let database;
function open() {
  const opened = new Sqlite(workerData.file);
  try {
    opened.exec('PRAGMA busy_timeout = 10000; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL');
    opened.exec('PRAGMA cache_size = -16000; PRAGMA wal_autocheckpoint = 8000');
  } catch (error) {
    opened.close();
    throw error;
  }
  return opened;
}
function transaction(statements) {
  const prepared = new Map();
  database.exec('BEGIN IMMEDIATE');
  try {
    const changes = statements.map(({ sql, parameters = [] }) => {
      if (!prepared.has(sql)) prepared.set(sql, database.prepare(sql));
      return prepared.get(sql).run(parameters).changes;
    });
    database.exec('COMMIT');
    return changes;
  } catch (error) {
    if (database.inTransaction) database.exec('ROLLBACK');
    throw error;
  }
}
parentPort.on('message', ({ query, statements, close }) => {
  if (close) {
    database?.close();
    return parentPort.close();
  }
  try {
    database ??= open();
    const result = query ? database.prepare(query.sql).all(query.parameters ?? []) : transaction(statements);
    parentPort.postMessage({ result });
  } catch (error) {
    parentPort.postMessage({ error: error.message });
  }
});
`;

interface Waiting {
  resolve(result: never): void;
  reject(error: Error): void;
}

/** The embedded database. Its driver blocks, so it has a thread of its own and a long search delays no message. */
export class Sqlite implements Database {
  readonly dialect = 'sqlite';
  private thread: Worker | undefined;
  /** The thread answers in the order in which it was asked. */
  private readonly waiting: Waiting[] = [];

  constructor(private readonly file: string) {}

  query(query: Statement): Promise<Row[]> {
    return this.ask({ query });
  }

  transaction(statements: readonly Statement[]): Promise<number[]> {
    return this.ask({ statements });
  }

  async close(): Promise<void> {
    const thread = this.thread;
    if (!thread) return;
    thread.postMessage({ close: true });
    await new Promise((resolve) => thread.once('exit', resolve));
  }

  private ask<Result>(request: object): Promise<Result> {
    return new Promise((resolve, reject) => {
      (this.thread ??= this.startThread()).postMessage(request);
      this.waiting.push({ resolve, reject });
    });
  }

  private startThread(): Worker {
    mkdirSync(dirname(this.file), { recursive: true });
    const driver = createRequire(import.meta.url).resolve('libsql');
    const thread = new Worker(threadSource, { eval: true, execArgv: [], workerData: { driver, file: this.file } });
    let failure = new Error('The database was closed');
    thread.on('message', ({ result, error }: { result: never; error?: string }) => {
      const asker = this.waiting.shift();
      if (error === undefined) asker?.resolve(result);
      else asker?.reject(new Error(error));
    });
    thread.on('error', (error) => (failure = error));
    thread.on('exit', () => {
      this.thread = undefined;
      for (const asker of this.waiting.splice(0)) asker.reject(failure);
    });
    return thread;
  }
}
