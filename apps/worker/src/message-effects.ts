import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { callChannel, type FlowRequest, type Runtime } from '@busway/cluster';
import type { PlainEffects } from '@busway/delivery';
import { FlowAbandoned, type JavaCall, type JavaValue, type SqlQuery, type SqlRow } from '@busway/engine';
import {
  type AlertRecord,
  type Bundle,
  type CallResult,
  type LogRecord,
  type OutboundCall,
  type Caller,
  type ReportRecord,
} from '@busway/model';
import type { FlowRecords, Telemetry } from '@busway/monitoring';
import type { Realm } from '@busway/security';
import { messageOf } from '@busway/streams';
import type { Transports } from '@busway/transports';

/** What the messages of one deployment share. */
export interface Surroundings {
  readonly runtime: Runtime;
  readonly telemetry: Telemetry;
  readonly bundle: Bundle;
  readonly transports: Transports;
  readonly realm: Realm;
}

const accepted: CallResult = { kind: 'accepted' };
const notCarried = (error: unknown): CallResult => ({ kind: 'failed', cause: 'transport', reason: messageOf(error) });

/** The outside world of one message, before delivery adds quality of service, JMS and the journal. */
export class MessageEffects implements PlainEffects {
  constructor(
    private readonly surroundings: Surroundings,
    private readonly flow: FlowRequest,
    private readonly deadlineMs: number,
    readonly traceparent: string | undefined,
  ) {}

  now(): number {
    return Date.now();
  }

  uuid(): string {
    return randomUUID();
  }

  wallClockMs(): number {
    return performance.timeOrigin + performance.now();
  }

  call(call: OutboundCall): Promise<CallResult> {
    const { deployment } = this.flow;
    const { bus } = this.surroundings.runtime;
    const request = { deployment, call, traceparent: this.traceparent };
    if (!call.wait) return bus.send(callChannel, request).then(() => accepted, notCarried);
    if (Date.now() > this.deadlineMs) return Promise.reject(new FlowAbandoned('The caller has stopped waiting.'));
    return bus.request(callChannel, request, this.deadlineMs).catch(notCarried);
  }

  async sleep(_place: string, ms: number): Promise<void> {
    if (Date.now() + ms > this.deadlineMs) throw new Error(`A wait of ${ms} ms would outlast the request's timeout.`);
    await sleep(ms);
  }

  executeSql(query: SqlQuery): Promise<readonly SqlRow[]> {
    return this.surroundings.transports.executeSql(query);
  }

  callJava(call: JavaCall): Promise<JavaValue> {
    return this.surroundings.transports.callJava(call);
  }

  readReference(uri: string): Promise<Uint8Array> {
    return this.surroundings.transports.readReference(uri);
  }

  log({ level, text, messageId, service, operation, location, annotation }: LogRecord): void {
    const fields = { messageId, service, operation, stage: location.stage, annotation };
    this.surroundings.runtime.log[level === 'warning' ? 'warn' : level](fields, '%s', text);
  }

  report(record: ReportRecord): void {
    this.surroundings.telemetry.report(record);
  }

  alert(record: AlertRecord): void {
    this.surroundings.telemetry.alert(record);
  }

  flowRecords(): FlowRecords {
    return this.surroundings.telemetry.flowRecords();
  }

  credentials(accountRef: string, caller: Caller | undefined): { username: string; password: string } | undefined {
    return this.surroundings.realm.accounts.loginOf(accountRef, caller);
  }

  isUserInGroup(user: string, group: string, caller: Caller | undefined): boolean {
    return this.surroundings.realm.isUserInGroup(user, group, caller);
  }

  isUserInRole(user: string, role: string, caller: Caller | undefined): boolean {
    return this.surroundings.realm.isUserInRole(user, role, caller);
  }
}
