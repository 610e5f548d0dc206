import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { Socket } from 'node:net';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { explainListenError, Runtime } from '@busway/cluster';
import { Delivery } from '@busway/delivery';
import { followDeployments } from '@busway/deployments';
import { Telemetry } from '@busway/monitoring';
import { Inject, Injectable } from '@nestjs/common';
import { AccessLog } from './access-log';
import { Forwarder } from './forwarder';
import { frontageOf } from './frontage';
import { Reception } from './reception';

const limits = {
  maxHeaderSize: 64 * 1024,
  headersTimeout: 30_000,
  // Longer than the idle time of the usual load balancers, so that they close first.
  keepAliveTimeout: 75_000,
  connectionsCheckingInterval: 5000,
};
const backlog = 4096;

/** The service port. */
@Injectable()
export class Ingress {
  private readonly accessLog: AccessLog;
  private readonly reception: Reception;
  private readonly server: Server;
  private readonly sockets = new Set<Socket>();
  private sweeper?: NodeJS.Timeout;

  constructor(
    @Inject(Runtime) private readonly runtime: Runtime,
    @Inject(Delivery) delivery: Delivery,
  ) {
    const { settings, log } = runtime;
    const telemetry = Telemetry.of(runtime);
    const live = followDeployments(runtime, { prepare: frontageOf });
    this.accessLog = new AccessLog({
      file: settings.accessLog === 'off' ? undefined : resolve(settings.dataDirectory, settings.accessLog),
      fields: settings.accessLogFields,
      maxBytes: settings.accessLogMaxBytes,
      keptFiles: settings.accessLogFiles,
      handOn: (lines) => telemetry.accessLines(settings.accessLogFields, lines),
      warn: (message) => log.warn(message),
    });
    const reception = (this.reception = new Reception(
      runtime,
      live,
      telemetry,
      this.accessLog,
      new Forwarder(runtime, delivery),
    ));
    this.server = createServer(limits, (request, response) => reception.receive(request, response));
    this.server.on('checkContinue', (request, response) => reception.receive(request, response, true));
    this.server.on('connection', (socket) => this.sockets.add(socket.once('close', () => this.sockets.delete(socket))));
    runtime.registry.measure('ingress', () => reception.open.size);
    runtime.lifecycle.add('ingress', { start: () => this.start(), stop: (deadlineMs) => this.stop(deadlineMs) });
  }

  private async start(): Promise<void> {
    const { host, port, requestTimeoutMs } = this.runtime.settings;
    await this.accessLog.open();
    await once(this.server.listen({ host, port, backlog }), 'listening').catch(explainListenError(host, port, 'port'));
    this.server.on('error', (error) => this.runtime.log.error(`A connection was not accepted: ${error.message}`));
    const reason = `No answer came within ${requestTimeoutMs / 1000} s (--request-timeout)`;
    this.sweeper = setInterval(() => this.reception.expire(requestTimeoutMs, reason), 250);
  }

  private async stop(deadlineMs: number): Promise<void> {
    this.reception.draining = true;
    this.server.close();
    // A request whose caller has left has no socket, yet its flow must still end.
    while ((this.reception.open.size || this.sockets.size) && Date.now() < deadlineMs) {
      this.closeIfQuiet();
      await sleep(20);
    }
    clearInterval(this.sweeper);
    this.reception.expire(0, 'The bus stopped before an answer came');
    await this.accessLog.close();
    this.server.closeAllConnections();
  }

  /** Once every answer is on its way, a connection that sends nothing must not hold up the stop. */
  private closeIfQuiet(): void {
    if (this.reception.open.size) return;
    for (const socket of this.sockets) socket.destroySoon();
  }
}
