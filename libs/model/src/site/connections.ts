import { z } from 'zod';
import { count, flag, listOf, mapOf, secret, text } from '../fields';

const dataSourceSchema = z
  .strictObject({
    url: secret('postgres://, mysql://, oracle:// or file: and the rest of the address.'),
    username: text('The user name.').optional(),
    password: secret('The password.').optional(),
    maxConnections: count('The size of the pool in each process.').default(10),
  })
  .meta({ short: 'url' });

const brokerSchema = z.strictObject({
  url: secret('amqp:// or amqps:// and the address.'),
  username: text('The user name.').optional(),
  password: secret('The password.').optional(),
  destinations: mapOf(z.string(), 'The address on this broker of each JNDI name.'),
});

const javaSchema = z.strictObject({
  enabled: flag('Allows the jars of projects to run, in a JVM beside the bus.'),
  classPath: listOf(z.string(), 'More jars.'),
  modules: mapOf(z.string(), 'By class name, the JavaScript module that stands in for it.'),
});

/** The sections of busway.yaml that say what projects connect to. */
export const connectionSections = {
  dataSources: mapOf(dataSourceSchema, 'Databases by JNDI name.'),
  brokers: mapOf(brokerSchema, 'AMQP 1.0 brokers by name. A destination that none lists lives in Redis.'),
  java: javaSchema.describe('Java callouts.').prefault({}),
};
