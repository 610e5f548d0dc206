import { z } from 'zod';
import { dialectSchema } from './expression';
import { count, flag, listOf, mapOf, refTo, type ResourceKind, secret, text, textKinds, variant } from './fields';
import { throttlingSchema } from './operations';
import { resource } from './origin';
import { businessSchema, pipelineSchema, proxySchema, splitJoinSchema } from './service';
import { outboundTransportSchema } from './transport';

const source = {
  text: text('The source, decoded. An encoding that it declares no longer applies.'),
  imports: mapOf(
    z.strictObject({ kind: z.enum(textKinds), ref: z.string() }).meta({ shape: 'import' }),
    'What each location leads to, as it is written in the text. An import with no location is listed by its namespace.',
  ),
  firstLine: z.int().meta({ description: 'The line of the file on which the text begins.', derived: true }).default(1),
};

const login = { username: text('The user name.').optional(), password: secret('The password.').optional() };

const serviceAccountSchema = resource('service-account', 'A login for outbound calls.', {
  mode: z
    .enum(['static', 'pass-through', 'mapping'])
    .describe('A fixed login, that of the caller, or one chosen by the caller.')
    .default('static'),
  ...login,
  remoteUsers: mapOf(secret('The password.'), 'For a mapping, the password of each remote user.'),
  users: mapOf(z.string(), 'For a mapping, the remote user of each local user.'),
  anonymous: text('For a mapping, the remote user of anonymous callers.').optional(),
  otherUsers: text('For a mapping, the remote user of callers who are not listed.').optional(),
});

const keyAlias = (purpose: string): z.ZodOptional<z.ZodString> =>
  text(`The alias of the key for ${purpose}.`).optional();

const keyProviderSchema = resource('key-provider', 'Names the keys of a service. The site supplies them.', {
  tls: keyAlias('TLS client authentication'),
  signing: keyAlias('signatures'),
  encryption: keyAlias('encryption'),
  token: keyAlias('X.509 tokens'),
});

const enabled = flag('Whether alerts go there.', true);

const alertDestinationSchema = resource('alert-destination', 'Where alerts go.', {
  console: flag('Shows them in the console.', true),
  log: flag('Writes them to the log.'),
  reports: flag('Stores them as reports.'),
  snmp: flag('Sends SNMP traps.'),
  targets: listOf(
    z.discriminatedUnion('type', [
      variant(
        'email',
        'Sends mail.',
        {
          uri: text('mailto: and the addresses.'),
          transport: outboundTransportSchema.prefault({ type: 'email' }),
          enabled,
        },
        'uri',
      ),
      variant(
        'jms',
        'Sends to a queue or topic.',
        { uri: text('The jms:// URI.'), transport: outboundTransportSchema.prefault({ type: 'jms' }), enabled },
        'uri',
      ),
      variant(
        'webhook',
        'Posts JSON.',
        { uri: text('The URL.'), headers: mapOf(secret('The value.'), 'Headers to send.'), enabled },
        'uri',
      ),
    ]),
    'Where else they go.',
  ),
});

const smtpServerSchema = resource('smtp-server', 'A server that sends mail.', {
  host: text('Its name or address.'),
  port: count('Its port.').default(25),
  tls: flag('Connects with TLS.'),
  ...login,
});

const proxyServerSchema = resource('proxy-server', 'An HTTP proxy for outbound calls.', {
  servers: listOf(
    z.strictObject({
      host: text('Its name or address.'),
      port: count('The port for HTTP.').optional(),
      tlsPort: count('The port for HTTPS.').optional(),
    }),
    'Tried in order.',
  ),
  ...login,
});

const properties = mapOf(secret('The value.'), 'Its settings, by their path in the source.');

export const resourceSchema = z.discriminatedUnion('kind', [
  proxySchema,
  pipelineSchema,
  businessSchema,
  splitJoinSchema,
  resource('xquery', 'A query or library module.', { ...source, dialect: dialectSchema.default('1.0') }),
  resource('xslt', 'A stylesheet.', source),
  resource('wsdl', 'A WSDL 1.1 document.', source),
  resource('schema', 'An XML Schema, with or without nXSD annotations.', source),
  resource('wadl', 'A WADL document.', source),
  resource('mfl', 'A message format.', source),
  resource('dvm', 'A domain value map.', source),
  resource('jca', 'The settings of a JCA adapter.', source),
  resource('xml', 'Any other XML, such as the mappings of a database adapter.', source),
  resource('policy', 'A WS-Policy document.', source),
  resource('template', 'A template. What was made from it is complete without it.', {}),
  resource('archive', 'A jar for Java callouts.', {
    base64: text('Its bytes.'),
    dependencies: listOf(refTo('archive', 'A jar.'), 'The other jars that it needs.'),
  }),
  serviceAccountSchema,
  keyProviderSchema,
  alertDestinationSchema,
  smtpServerSchema,
  proxyServerSchema,
  resource('jndi-provider', 'The naming service of another server.', {
    url: text('Its address.').default(''),
    ...login,
  }),
  resource('mq-connection', 'A connection to IBM MQ.', { properties }),
  resource('throttling-group', 'A limit that business services share.', {
    throttling: throttlingSchema.optional(),
    services: listOf(refTo('business', 'A member.'), 'The members.'),
  }),
]);

export type Resource = z.infer<typeof resourceSchema>;
/** A resource before its defaults are filled in. */
export type ResourceInput = z.input<typeof resourceSchema>;
export type ResourceOf<Kind extends ResourceKind> = Extract<Resource, { kind: Kind }>;
export type TextResource = Extract<Resource, { text: string }>;
export type AlertDestination = z.infer<typeof alertDestinationSchema>;

export const resourceKinds: readonly ResourceKind[] = resourceSchema.options.map(({ shape }) => shape.kind.value);

export function schemaOfKind(kind: ResourceKind): z.ZodObject {
  return resourceSchema.options[resourceKinds.indexOf(kind)];
}

export const projectOf = (ref: string): string => ref.split('/', 1)[0];

export const errorPrefixOf = ({ generation }: Pick<Resource, 'generation'>): string =>
  generation === '11g' ? 'BEA-' : 'OSB-';
