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
import { frontageOf, type Frontage } from './frontage';
import { Reception } from './reception';
import { SecurePort } from './secure-port';

const limits = {
  maxHeaderSize: 64 * 1024,
  headersTimeout: 30_000,
  // Longer than the idle time of the usual load balancers, so that they close first.
  keepAliveTimeout: 75_000,
  connectionsCheckingInterval: 5000,
};
const backlog = 4096;

/** The service ports. */
@Injectable()
export class Ingress {
  private readonly accessLog: AccessLog;
  private readonly reception: Reception;
  private readonly server: Server;
  private readonly securePort: SecurePort;
  private readonly sockets = new Set<Socket>();
  private sweeper?: NodeJS.Timeout;

  constructor(
    @Inject(Runtime) private readonly runtime: Runtime,
    @Inject(Delivery) delivery: Delivery,
  ) {
    const { settings, log } = runtime;
    const telemetry = Telemetry.of(runtime);
    const live = followDeployments<Frontage>(runtime, {
      prepare: (deployment) => frontageOf(runtime, deployment),
      onChange: () => this.securePort.update(),
    });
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
    this.server = createServer(limits);
    this.attach(this.server, 'connection');
    this.securePort = new SecurePort(
      runtime,
      limits,
      () => live.current?.realm,
      (server) => this.attach(server, 'secureConnection'),
    );
    runtime.registry.measure('ingress', () => reception.open.size);
    runtime.lifecycle.add('ingress', { start: () => this.start(), stop: (deadlineMs) => this.stop(deadlineMs) });
  }

  private attach(server: Server, connected: 'connection' | 'secureConnection'): void {
    server.on('request', (request, response) => this.reception.receive(request, response));
    server.on('checkContinue', (request, response) => this.reception.receive(request, response, true));
    server.on(connected, (socket: Socket) => this.sockets.add(socket.once('close', () => this.sockets.delete(socket))));
  }

  private async start(): Promise<void> {
    const { host, port, requestTimeoutMs } = this.runtime.settings;
    await this.accessLog.open();
    await once(this.server.listen({ host, port, backlog }), 'listening').catch(explainListenError(host, port, 'port'));
    this.server.on('error', (error) => this.runtime.log.error(`A connection was not accepted: ${error.message}`));
    await this.securePort.start();
    const reason = `No answer came within ${requestTimeoutMs / 1000} s (--request-timeout)`;
    this.sweeper = setInterval(() => this.reception.expire(requestTimeoutMs, reason), 250);
  }

  private async stop(deadlineMs: number): Promise<void> {
    this.reception.draining = true;
    this.server.close();
    await this.securePort.stop();
    // A request whose caller has left has no socket, yet its flow must still end.
    while ((this.reception.open.size || this.sockets.size) && Date.now() < deadlineMs) {
      this.closeIfQuiet();
      await sleep(20);
    }
    clearInterval(this.sweeper);
    this.reception.expire(0, 'The bus stopped before an answer came');
    await this.accessLog.close();
    this.server.closeAllConnections();
    this.securePort.server?.closeAllConnections();
  }

  /** Once every answer is on its way, a connection that sends nothing must not hold up the stop. */
  private closeIfQuiet(): void {
    if (this.reception.open.size) return;
    for (const socket of this.sockets) socket.destroySoon();
  }
}
