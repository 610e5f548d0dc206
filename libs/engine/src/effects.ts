import type {
  AlertRecord,
  Caller,
  CallResult,
  LogRecord,
  OutboundCall,
  ReportRecord,
  WireMessage,
} from '@busway/model';

export interface SqlQuery {
  readonly place: string;
  readonly dataSource: string;
  readonly sql: string;
  /** Bound to each `?` in turn: the lexical value with its XML Schema type's local name, or null. */
  readonly parameters: readonly ({ readonly type: string; readonly value: string } | null)[];
}

/** Columns as the database names them. Values are text, so that no digit changes. */
export type SqlRow = readonly (readonly [column: string, value: string | null])[];

/** A Java argument or result. Primitives, boxes, strings and big numbers travel as `text`. */
export type JavaValue =
  | { readonly kind: 'null' }
  | { readonly kind: 'text'; readonly value: string; /** The Java type of a result. */ readonly type?: string }
  | { readonly kind: 'xml'; readonly value: string }
  | { readonly kind: 'bytes'; readonly value: Uint8Array }
  | { readonly kind: 'object'; readonly handle: string }
  | { readonly kind: 'array'; readonly items: readonly JavaValue[] };

export interface JavaCall {
  readonly place: string;
  /** Object handles last until this message ends. */
  readonly messageId: string;
  /** The ref of the archive that holds the class. */
  readonly archive?: string;
  readonly className: string;
  readonly method: string;
  /** As Java names them: `java.lang.String`, `int`, `[B`. */
  readonly parameterTypes: readonly string[];
  readonly arguments: readonly JavaValue[];
  /** Keep the result in the JVM and return a handle, whatever its type. */
  readonly returnReference?: boolean;
}

export interface MessageClaim {
  readonly place: string;
  /** The JNDI name of a JMS queue. */
  readonly destination: string;
  readonly correlationId: string;
  readonly waitMs: number;
}

/** A message for a pipeline that has a resequencer. It comes back as a request that is marked `resequenced`. */
export interface ResequencedMessage {
  readonly place: string;
  readonly pipeline: string;
  readonly operation?: string;
  readonly group: string;
  readonly id?: string;
  readonly message: WireMessage;
}

/**
 * Everything outside the engine, for one message. A flow that is given the same answers takes the same path and makes
 * the same calls, which is what crash recovery and flow tests rely on. Split-joins overlap their calls, so a replay
 * must also settle the promises in the order in which they first settled.
 *
 * A promise rejects with an ordinary error when the outside fails, and the flow gets a fault. It rejects with
 * `FlowAbandoned` when the message must stop where it is, with no error handler run.
 */
export interface Effects {
  /** The time that the flow sees, in milliseconds since 1970. */
  now(): number;
  uuid(): string;
  /** The time for records and timings. The flow never sees it, so a journal need not keep it. */
  wallClockMs(): number;

  call(call: OutboundCall): Promise<CallResult>;
  sleep(place: string, ms: number): Promise<void>;
  executeSql(query: SqlQuery): Promise<readonly SqlRow[]>;
  callJava(call: JavaCall): Promise<JavaValue>;
  takeMessage(claim: MessageClaim): Promise<WireMessage | undefined>;
  resequence(message: ResequencedMessage): Promise<void>;
  /** The content of a message that was passed by reference, for an action that must read it. */
  readReference(uri: string): Promise<Uint8Array>;

  log(record: LogRecord): void;
  report(record: ReportRecord): void;
  alert(record: AlertRecord): void;

  /** The name and clear password of a service account, or nothing if it has none for this caller. */
  credentials(accountRef: string, caller: Caller | undefined): { username: string; password: string } | undefined;
  isUserInGroup(user: string, group: string, caller: Caller | undefined): boolean;
  isUserInRole(user: string, role: string, caller: Caller | undefined): boolean;
}

/** Thrown by an effect to stop a message at once, as when its worker has lost its lease. `Engine.run` rejects with it. */
export class FlowAbandoned extends Error {}
