import { readFileSync } from 'node:fs';
import { SettingError, type RoleDefinition } from '@busway/cluster';
import { DeliveryModule } from '@busway/delivery';
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { Administration } from './administration';
import { Authenticator } from './authenticator';
import { restrictBrowsers } from './browser-policy';
import { ConsoleController } from './console-controller';
import { WebController } from './web/web-controller';

export { adminTokenFile, adminTokenOf } from './admin-token';
export type { Api, ApiInput, ApiOutput } from './routes';

@Module({
  imports: [DeliveryModule],
  controllers: [ConsoleController, WebController],
  providers: [Administration, Authenticator],
})
class ConsoleModule {}

/** Without compilers of ours, Fastify loads its own at every start. */
function noSchemas(): never {
  throw new Error('Routes check their input with zod, not with JSON Schema.');
}

export const role: RoleDefinition = {
  module: ConsoleModule,
  createHttpApplication(root, options, { settings }) {
    const pem = settings.consoleCertificate && readFileSync(settings.consoleCertificate);
    if (pem && !(pem.includes('CERTIFICATE') && pem.includes('PRIVATE KEY')))
      throw new SettingError(`${settings.consoleCertificate} must hold a certificate and its key, as PEM.`);
    const adapter = new FastifyAdapter({
      requestTimeout: 300_000,
      forceCloseConnections: 'idle',
      schemaController: { compilersFactory: { buildValidator: noSchemas, buildSerializer: noSchemas } },
      ...(pem && { https: { cert: pem, key: pem } }),
    });
    const fastify = adapter.getInstance();
    restrictBrowsers(fastify);
    // A body is read by its route, and only once the caller is known.
    fastify.removeAllContentTypeParsers();
    fastify.addContentTypeParser('*', (_request, _body, done) => done(null));
    return NestFactory.create(root, adapter, { ...options, bodyParser: false });
  },
};
